#pragma once

#include <cstdint>
#include <istream>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "data/forms/limits.hpp"

namespace momenta::data {

/// Bytes that are read once, from first to last. Throws Flaw, or std::system_error if a read fails.
class Stream {
 public:
  virtual ~Stream() = default;

  /// These two give fewer bytes than asked for only at the end.
  std::size_t read(std::span<char> into);
  std::string_view peek(std::size_t count);
  /// Part of a header, which must be there.
  std::string take(std::size_t count);

  virtual bool is_packed() const = 0;
  /// The bytes that it occupies in its file, and how many of those have been read.
  virtual double stored_size() const = 0;
  virtual double stored_read() const = 0;

 private:
  /// Returns 0 only at the end.
  virtual std::size_t fill(std::span<char> into) = 0;

  std::string ahead_;
};

/// `size` bytes of `file` from `offset` on. Several may be open on one file.
std::unique_ptr<Stream> part_of_file(std::istream& file, std::uint64_t offset, std::uint64_t size);

enum class Wrapper { gzip, none };
std::unique_ptr<Stream> inflated(std::unique_ptr<Stream> packed, Wrapper wrapper);

/// The same bytes, whose end is reached only if they have this CRC-32.
std::unique_ptr<Stream> verified(std::unique_ptr<Stream> plain, std::uint32_t crc);

/// The unsigned number in up to eight bytes.
std::uint64_t little_endian(std::string_view bytes);
std::uint64_t big_endian(std::string_view bytes);

}  // namespace momenta::data
