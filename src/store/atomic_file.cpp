#include "store/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <fstream>

#include "core/error.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "store/reading.hpp"

namespace momenta::store {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view temporary_mark = ".tmp";

/// The random word makes the name unique. The rest only lets a sweep tell that the writer has ended.
fs::path temporary_in(const fs::path& folder) {
  return folder / fmt::format("{}@{}@{}@{}", temporary_mark, process_space(), getpid(), unique_word());
}

/// Returns the errno, or 0.
int flush_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int code = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;  // EINVAL: nothing to flush to
  close(descriptor);
  return code;
}

/// Returns the errno, or 0. std::filesystem would take a folder that it cannot look at for one that exists.
int make_folders(const fs::path& folder) {
  struct stat facts {};
  if (stat(folder.c_str(), &facts) == 0) return S_ISDIR(facts.st_mode) ? 0 : ENOTDIR;
  if (errno != ENOENT) return errno;
  if (const int code = folder.has_parent_path() ? make_folders(folder.parent_path()) : 0) return code;
  return mkdir(folder.c_str(), 0777) == 0 || errno == EEXIST ? 0 : errno;
}

bool is_abandoned(const fs::path& path) {
  const std::vector<std::string> parts = split(path.filename().string(), '@');
  if (parts.size() != 4 || parts[0] != temporary_mark) return false;
  if (has_ended(parts[1], std::atol(parts[2].c_str()))) return true;
  std::error_code gone;
  const auto written = fs::last_write_time(path, gone);
  return !gone && fs::file_time_type::clock::now() - written > std::chrono::hours(1);
}

template <class Iterator>
void sweep(const fs::path& folder) {
  std::vector<fs::path> abandoned;
  std::error_code error;
  for (Iterator it(folder, error), end; !error && it != end; it.increment(error)) {
    if (is_abandoned(it->path())) abandoned.push_back(it->path());
  }
  for (const fs::path& path : abandoned) fs::remove_all(path, error);
}

}  // namespace

void fail_to_write(const fs::path& file, int code) {
  std::string_view remedy = "check the file system";
  const bool is_full = code == ENOSPC || code == EDQUOT || code == EFBIG;
  if (is_full) remedy = "free some space";
  if (code == EFBIG) remedy = "raise the limit on the size of a file (ulimit -f)";
  if (code == EACCES || code == EROFS || code == EPERM) remedy = "make the folder writable or choose another";
  throw StorageError(fmt::format("cannot write {}: {}; {}, then run the same command again", file.string(),
                                 std::strerror(code), remedy),
                     is_full || code == EROFS);
}

void publish(const fs::path& file, const std::function<void(const fs::path&)>& write) {
  const fs::path folder = file.has_parent_path() ? file.parent_path() : ".";
  const fs::path temporary = temporary_in(folder);
  if (const int code = make_folders(folder)) fail_to_write(file, code);
  std::error_code error;
  try {
    write(temporary);
    if (const int code = flush_to_disk(temporary)) fail_to_write(file, code);
    fs::rename(temporary, file, error);
    if (error) fail_to_write(file, error.value());
  } catch (...) {
    // A library that failed may still hold the file open; emptying it gives the space back regardless.
    fs::resize_file(temporary, 0, error);
    fs::remove(temporary, error);
    throw;
  }
  flush_to_disk(folder);  // makes the rename last; some network file systems refuse, and need no such step
}

void publish_text(const fs::path& file, std::string_view text) {
  publish(file, [&](const fs::path& temporary) {
    errno = 0;
    std::ofstream stream(temporary, std::ios::binary);
    stream << text;
    stream.close();
    if (!stream) fail_to_write(file, errno != 0 ? errno : EIO);
  });
}

fs::path keep_aside(const fs::path& file) {
  if (type_of(file) != fs::file_type::regular) return file;
  struct stat facts {};
  if (stat(file.c_str(), &facts) != 0) throw_if_unreadable(file, errno);
  // Named by when it was written, so that it is kept once however often it is found.
  fs::path kept =
      fmt::format("{}.damaged-{}.{:09}", file.string(), facts.st_mtim.tv_sec, facts.st_mtim.tv_nsec);
  if (link(file.c_str(), kept.c_str()) == 0 || errno == EEXIST || errno == ENOENT) return kept;
  publish(kept, [&](const fs::path& temporary) {
    if (std::error_code error; !fs::copy_file(file, temporary, error)) fail_to_write(kept, error.value());
  });
  return kept;
}

fs::path move_aside(const fs::path& file) {
  fs::path kept = keep_aside(file);
  if (kept != file && unlink(file.c_str()) != 0 && errno != ENOENT) fail_to_write(file, errno);
  return kept;
}

Pin::Pin(const fs::path& file) : link_(temporary_in(file.parent_path())) {
  std::error_code unpinned;
  fs::create_hard_link(file, link_, unpinned);
}

Pin::~Pin() { unlink(link_.c_str()); }

ScratchFolder::ScratchFolder(const fs::path& folder) : path_(temporary_in(folder)) {
  if (mkdir(path_.c_str(), 0777) != 0) fail_to_write(folder, errno);
}

ScratchFolder::~ScratchFolder() {
  std::error_code left_to_a_sweep;
  fs::remove_all(path_, left_to_a_sweep);
}

void sweep_temporaries(const fs::path& folder) { sweep<fs::recursive_directory_iterator>(folder); }

void sweep_own_temporaries(const fs::path& folder) { sweep<fs::directory_iterator>(folder); }

}  // namespace momenta::store
