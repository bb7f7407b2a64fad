// The offsets are those of PKWARE's APPNOTE, section 4.3.
#include "data/forms/zip.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace momenta::data {
namespace {

constexpr std::uint64_t most_members = 1000;
constexpr std::uint64_t see_zip64 = 0xffffffff;

Flaw damaged_zip() { return Flaw("is a zip archive that is cut short or damaged; fetch it again"); }

std::uint64_t field_at(std::string_view record, std::size_t offset, std::size_t size) {
  if (offset + size > record.size()) throw damaged_zip();
  return little_endian(record.substr(offset, size));
}

std::string record_at(std::istream& file, std::uint64_t size, std::uint64_t offset, std::size_t length,
                      std::string_view signature = "") {
  if (offset > size || length > size - offset) throw damaged_zip();
  std::string record = part_of_file(file, offset, length)->take(length);
  if (!record.starts_with(signature)) throw damaged_zip();
  return record;
}

struct Directory {
  std::uint64_t entries, offset;
};

Directory find_directory(std::istream& file, std::uint64_t size) {
  const std::size_t reach = std::min<std::uint64_t>(size, 20 + 22 + 0xffff);
  const std::string tail = record_at(file, size, size - reach, reach);
  const std::size_t end = tail.rfind("PK\5\6");
  if (end == std::string::npos) throw damaged_zip();
  if (end < 20 || tail.compare(end - 20, 4, "PK\6\7") != 0)
    return {field_at(tail, end + 10, 2), field_at(tail, end + 16, 4)};
  const std::string wide_end = record_at(file, size, field_at(tail, end - 12, 8), 56, "PK\6\6");
  return {field_at(wide_end, 32, 8), field_at(wide_end, 48, 8)};
}

/// An extra field of kind 1 holds those numbers that did not fit in 32 bits.
void widen(std::string_view extra, std::initializer_list<std::uint64_t*> numbers) {
  std::size_t at = 0;
  while (at + 4 <= extra.size() && field_at(extra, at, 2) != 1) at += 4 + field_at(extra, at + 2, 2);
  at += 4;
  for (std::uint64_t* number : numbers) {
    if (*number != see_zip64) continue;
    *number = field_at(extra, at, 8);
    at += 8;
  }
}

}  // namespace

std::vector<ZipMember> zip_members(std::istream& file, std::uint64_t size) {
  Directory directory = find_directory(file, size);
  if (directory.entries > most_members) {
    throw Flaw(
        fmt::format("is a zip archive of {} files, beyond the limit of {}; save the images as one array",
                    directory.entries, most_members));
  }
  std::vector<ZipMember> members;
  for (std::uint64_t i = 0; i < directory.entries; ++i) {
    const std::string entry = record_at(file, size, directory.offset, 46, "PK\1\2");
    const std::size_t name_size = field_at(entry, 28, 2);
    const std::string rest = record_at(file, size, directory.offset + 46, name_size + field_at(entry, 30, 2));
    directory.offset += 46 + rest.size() + field_at(entry, 32, 2);
    const std::uint64_t method = field_at(entry, 10, 2);
    if ((field_at(entry, 8, 2) & 1) != 0 || (method != 0 && method != 8))
      throw Flaw("is a zip archive that is encrypted, or packed by another method than deflate; unpack it");
    ZipMember member{rest.substr(0, name_size), method == 8,
                     static_cast<std::uint32_t>(field_at(entry, 16, 4)), field_at(entry, 20, 4),
                     field_at(entry, 42, 4)};
    std::uint64_t plain_size = field_at(entry, 24, 4);
    widen(std::string_view(rest).substr(name_size), {&plain_size, &member.stored_size, &member.offset});
    if (!member.name.ends_with('/') && !member.name.starts_with("__MACOSX/")) members.push_back(member);
  }
  return members;
}

std::unique_ptr<Stream> open_member(std::istream& file, std::uint64_t size, const ZipMember& member) {
  const std::string header = record_at(file, size, member.offset, 30, "PK\3\4");
  const std::uint64_t start = member.offset + 30 + field_at(header, 26, 2) + field_at(header, 28, 2);
  if (start > size || member.stored_size > size - start) throw damaged_zip();
  std::unique_ptr<Stream> stored = part_of_file(file, start, member.stored_size);
  return verified(member.is_deflated ? inflated(std::move(stored), Wrapper::none) : std::move(stored),
                  member.crc);
}

}  // namespace momenta::data
