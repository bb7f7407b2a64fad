#include "data/read.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/forms/binary.hpp"
#include "data/forms/choice.hpp"
#include "data/forms/csv.hpp"
#include "data/forms/hdf5.hpp"
#include "data/forms/zip.hpp"

namespace momenta::data {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view hdf5_signature = "\x89HDF\r\n\x1a\n";
constexpr std::string_view zip_signature = "PK\3\4";
constexpr std::string_view npy_signature = "\x93NUMPY";
constexpr int most_gzip_layers = 4;

Dataset within(const std::string& wrapper, Dataset set) {
  set.description.form.insert(0, wrapper + (set.description.form.empty() ? "" : ", "));
  return set;
}

void refuse_other_forms(std::string_view start) {
  if (start.empty()) throw Flaw("is empty; fetch it again");
  const std::size_t first = start.find_first_not_of(" \t\r\n\xef\xbb\xbf");
  if (first != std::string_view::npos && start[first] == '<')
    throw Flaw("is a web page, probably an error from a download; fetch it again");
  if (start.starts_with("version https://git-lfs"))
    throw Flaw("is only a pointer of Git LFS; run git lfs pull");
  for (const std::string_view packed : {hdf5_signature, zip_signature}) {
    if (start.starts_with(packed)) throw Flaw("holds a zip or HDF5 file inside an archive; unpack it once");
  }
  for (const std::string_view packed : {"BZh"sv,
                                        "\xfd"
                                        "7zXZ"sv,
                                        "\x28\xb5\x2f\xfd"sv, "7z\xbc\xaf"sv}) {
    if (start.starts_with(packed)) throw Flaw("is packed by another program than gzip or zip; unpack it");
  }
  if (start.size() > 262 && start.substr(257, 5) == "ustar") throw Flaw("is a tar archive; unpack it");
  if (start.starts_with('\x80')) throw Flaw("is a Python pickle; load it and write it with numpy.save");
}

Dataset read_stream(std::unique_ptr<Stream> stream, const std::string& columns, int layers = 0) {
  const std::string start(stream->peek(512));
  if (start.starts_with("\x1f\x8b")) {
    if (layers == most_gzip_layers) throw Flaw(fmt::format("is gzipped over {} times; unpack it", layers));
    return within("gzip", read_stream(inflated(std::move(stream), Wrapper::gzip), columns, layers + 1));
  }
  refuse_other_forms(start);
  // UTF-32 text begins with two zero bytes too, and then a third or its byte-order mark.
  const bool is_idx =
      start.starts_with("\0\0"sv) && !start.starts_with("\0\0\0"sv) && !start.starts_with("\0\0\xfe"sv);
  if (!is_idx && !start.starts_with(npy_signature)) return read_csv(*stream, columns);
  if (!columns.empty()) throw Flaw(fmt::format("holds a single array; leave out #{}", columns));
  return within(is_idx ? "IDX" : "NumPy",
                read_array(*stream, (is_idx ? read_idx_header : read_npy_header)(*stream)));
}

bool holds_rows(Stream& npy) {
  try {
    return npy.peek(npy_signature.size()) == npy_signature && read_npy_header(npy).shape.size() >= 2;
  } catch (const Flaw&) {
    return false;  // such as an array of names
  }
}

/// `part` is a member's name, what that member takes after "#", or both.
Dataset read_zip(std::istream& file, std::uint64_t size, const std::string& part) {
  const std::vector<ZipMember> members = zip_members(file, size);
  std::vector<Entry> entries;
  for (const ZipMember& member : members) {
    const std::string& name = member.name;
    if (name == "[Content_Types].xml" || name == "content.xml")
      throw Flaw("is a spreadsheet; save it as CSV");
    entries.push_back(name.ends_with(".npy") ? Entry{name.substr(0, name.size() - 4),
                                                     holds_rows(*open_member(file, size, member))}
                                             : Entry{name, true});
  }
  std::string wanted = part.substr(0, part.find('#'));
  std::string inner = part.substr(std::min(wanted.size() + 1, part.size()));
  if (part.find_first_not_of("0123456789,-@") == std::string::npos &&
      std::ranges::count(entries, part, &Entry::name) == 0)
    std::swap(wanted, inner);
  // A lone array is read whatever it is, so that the message says what is wrong with it.
  const std::size_t chosen = members.size() == 1 && wanted.empty() ? 0 : choose_entry(entries, wanted);
  return within("zip member " + quote_text(entries[chosen].name),
                read_stream(open_member(file, size, members[chosen]), inner));
}

/// The signature may follow a block of the user's own, of 512 bytes times a power of two.
bool is_hdf5(std::istream& file, std::uint64_t size) {
  const std::size_t length = hdf5_signature.size();
  for (std::uint64_t offset = 0; offset + length <= size; offset = std::max<std::uint64_t>(512, 2 * offset)) {
    const std::string start = part_of_file(file, offset, length)->take(length);
    if (start == hdf5_signature) return true;
    if (offset == 0 && start.starts_with(zip_signature)) break;
  }
  return false;
}

}  // namespace

Dataset read_content(std::istream& file, std::uint64_t size, const std::string& part) {
  std::unique_ptr<Stream> stream = part_of_file(file, 0, size);
  if (stream->peek(zip_signature.size()) == zip_signature) return read_zip(file, size, part);
  return read_stream(std::move(stream), part);
}

Dataset read_file(const std::filesystem::path& file, const std::string& part) {
  try {
    std::error_code irregular;
    const std::uint64_t size = std::filesystem::file_size(file, irregular);
    if (irregular) throw Flaw("is not an ordinary file");
    std::ifstream content(file, std::ios::binary);
    if (!content) throw Flaw(fmt::format("cannot be opened: {}", std::strerror(errno)));
    return identified(is_hdf5(content, size) ? read_hdf5(file, part) : read_content(content, size, part),
                      file.filename().string() + (part.empty() ? "" : '#' + part));
  } catch (const Flaw& flaw) {
    throw InputError(fmt::format("{} {}", file.string(), flaw.what()));
  } catch (const std::bad_alloc&) {
    throw InputError(
        fmt::format("{} does not fit in memory; ask for more, or save fewer images", file.string()));
  }
}

}  // namespace momenta::data
