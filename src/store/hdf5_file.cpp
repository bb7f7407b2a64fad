// Setting up the library, and opening and closing files.
#include <fmt/format.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "core/error.hpp"
#include "store/atomic_file.hpp"
#include "store/hdf5.hpp"
#include "store/hdf5_handle.hpp"
#include "store/reading.hpp"

namespace momenta::store::hdf5 {
namespace {

/// This runs before main: no other thread can be reading the environment, and no macro has started the
/// library.
[[maybe_unused]] const bool is_prepared = [] {
  // Locks fail or hang on parallel file systems, and a published file never changes. This variable turns them
  // off in every version of HDF5, and overrules the property that only some have.
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1);
  // A file that failed to close leaves a dangling identifier, on which the library's exit handler crashes.
  return H5dont_atexit() >= 0;
}();

/// The descriptions on HDF5's error stack, run together.
std::string error_stack() {
  std::string text;
  const auto collect = [](unsigned, const H5E_error2_t* entry, void* into) -> herr_t {
    if (entry->desc != nullptr) static_cast<std::string*>(into)->append(entry->desc).append("\n");
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, collect, &text);
  return text;
}

/// Throws if the call on `object` has just failed because the file uses something that this HDF5 lacks.
void throw_if_too_new(const std::filesystem::path& file, const std::string& object) {
  const std::string stack = error_stack();
  const std::string cause = stack.substr(0, stack.find('\n'));
  const auto says = [&](const char* words) { return cause.find(words) != std::string::npos; };
  // The layout grows by new versions of these parts. Stray bytes in place of a header or a heap also give a
  // "bad version", but of another part, and those inside a header fail its checksum first.
  if ((says("version") && (says("message") || says("selection") || says("VDS") || says("superblock"))) ||
      says("fail if unknown")) {
    throw NewerFormatError(fmt::format(
        "{}: {} is in a newer layout than this Momenta's HDF5 {}.{}.{} reads; write the file without "
        "libver=\"latest\", or build Momenta with a newer HDF5",
        file.string(), object, H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE));
  }
  if (stack.find("is not registered") != std::string::npos) {
    throw NewerFormatError(
        fmt::format("{}: {} is compressed by a filter that this Momenta's HDF5 lacks, such as lzf; write the "
                    "file with gzip",
                    file.string(), object));
  }
}

Defaults make_defaults() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);

  const Defaults made{H5Tcopy(H5T_C_S1), H5Pcreate(H5P_LINK_CREATE), H5Pcreate(H5P_GROUP_CREATE),
                      H5Pcreate(H5P_FILE_ACCESS)};
  const bool ok = H5Tset_size(made.text_type, H5T_VARIABLE) >= 0 &&
                  H5Tset_cset(made.text_type, H5T_CSET_UTF8) >= 0 &&
                  H5Pset_char_encoding(made.link_creation, H5T_CSET_UTF8) >= 0 &&
                  H5Pset_create_intermediate_group(made.link_creation, 1) >= 0 &&
                  // A run's few dozen attributes are smaller and faster in its header than in a B-tree.
                  H5Pset_attr_phase_change(made.group_creation, 128, 96) >= 0 &&
                  // The 1.8 layout checksums its metadata, and every reader in use opens it.
                  H5Pset_libver_bounds(made.file_access, H5F_LIBVER_V18, H5F_LIBVER_LATEST) >= 0;
  if (!ok) throw std::runtime_error("the HDF5 library could not be set up");
  return made;
}

Node root_of(const std::shared_ptr<OpenFile>& file) {
  const hid_t root = H5Gopen2(file->id, "/", H5P_DEFAULT);
  if (root < 0) file->fail_call("/");
  return {file, root, ""};
}

}  // namespace

const Defaults& defaults() {
  static const Defaults shared = make_defaults();
  return shared;
}

int last_errno(int fallback) {
  constexpr std::string_view mark = "errno = ";
  const int latest = errno;
  const std::string stack = error_stack();
  // For these two failures, in opening a file, HDF5 leaves out the cause.
  for (const char* failure : {"can't retrieve stat info", "can't retrieve real path"}) {
    if (stack.starts_with(failure)) return latest != 0 ? latest : EIO;
  }
  const std::size_t at = stack.find(mark);
  return at == std::string::npos ? fallback : std::atoi(stack.c_str() + at + mark.size());
}

void OpenFile::fail_call(const std::string& object) const {
  if (!writing) {
    throw_if_unreadable(name, last_errno(0));
    throw_if_too_new(name, object);
    throw UnusableFile(name, fmt::format("{} is damaged: {} cannot be read", name.string(), object));
  }
  if (const int code = last_errno(close_failure)) fail_to_write(name, code);
  const std::string stack = error_stack();
  throw StorageError(
      fmt::format("cannot write {} in {}: {}", object, name.string(), stack.substr(0, stack.find('\n'))));
}

Node open_file(const std::filesystem::path& file) {
  const auto refuse = [&](std::string_view why) {
    return UnusableFile(file, fmt::format("{} {}", file.string(), why));
  };
  const std::filesystem::file_type type = type_of(file);
  if (type == std::filesystem::file_type::not_found)
    throw refuse(fmt::format("cannot be opened: {}", std::strerror(ENOENT)));
  if (type != std::filesystem::file_type::regular) throw InputError(file.string() + " is not a file");

  const auto opened = std::make_shared<OpenFile>(OpenFile{.name = file});
  opened->id = Handle(H5Fopen(file.c_str(), H5F_ACC_RDONLY, defaults().file_access));
  if (opened->id < 0) {
    const int code = last_errno(0);
    throw_if_unreadable(file, code);
    if (code != 0) throw refuse(fmt::format("cannot be opened: {}", std::strerror(code)));
    throw_if_too_new(file, "/");
    const std::string stack = error_stack();
    if (stack.find("signature not found") != std::string::npos) throw refuse("is not an HDF5 file");
    if (stack.find("truncated") != std::string::npos) throw refuse("is cut short");
    throw refuse("is damaged and cannot be opened");
  }
  return root_of(opened);
}

void publish_file(const std::filesystem::path& file, const std::function<void(const Node&)>& fill) {
  publish(file, [&](const std::filesystem::path& temporary) {
    const auto opened = std::make_shared<OpenFile>(OpenFile{.name = file, .writing = true});
    opened->id = Handle(H5Fcreate(temporary.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, defaults().file_access));
    if (opened->id < 0) opened->fail_call("/");
    fill(root_of(opened));
    if (opened->close_failure != 0) fail_to_write(file, opened->close_failure);
    if (H5Fclose(opened->id.release()) < 0) opened->fail_call("/");
  });
}

}  // namespace momenta::store::hdf5
