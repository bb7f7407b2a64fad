#include "data/forms/binary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace momenta::data {
namespace {

double half_precision(std::uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  if (exponent == 31) return std::numeric_limits<double>::quiet_NaN();
  const double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  return bits >> 15 != 0 ? -size : size;
}

double decode(std::string_view bytes, const ArrayHeader& header) {
  const std::uint64_t bits = header.is_big_endian ? big_endian(bytes) : little_endian(bytes);
  if (header.type == 'u') return static_cast<double>(bits);
  const std::size_t unused = 64 - 8 * header.size;
  if (header.type == 'i') return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
  if (header.size == 2) return half_precision(bits);
  return header.size == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                          : std::bit_cast<double>(bits);
}

}  // namespace

Dataset read_array(Stream& stream, const ArrayHeader& header) {
  const std::size_t count = checked_count(header.shape);
  const std::string promise = fmt::format("{} values", shape_text(header.shape));
  const std::string cut_short = "is cut short: its header promises " + promise + "; fetch it again";
  std::size_t left = count * header.size;
  if (!stream.is_packed() && static_cast<double>(left) > stream.stored_size()) throw Flaw(cut_short);
  if (static_cast<double>(left) > most_expanded(stream.stored_size()))
    throw Flaw(fmt::format("claims {}, so it is cut short or {}", promise, expansion_flaw().what()));

  Values values(count);
  for (std::string block; left > 0; left -= block.size()) {
    block.resize(std::min<std::size_t>(left, 1 << 18));
    if (stream.read(block) != block.size()) throw Flaw(cut_short);
    if (header.type == 'u' && header.size == 1) {
      values.add_bytes(block);
      continue;
    }
    for (std::size_t at = 0; at < block.size(); at += header.size)
      values.add(decode({&block[at], header.size}, header));
  }
  // Reading on to the end also verifies an archive's checksum.
  if (!stream.peek(1).empty())
    throw Flaw("goes on after the " + promise + " that its header promises; fetch it again");
  return std::move(values).finish(header.shape, header.is_column_major);
}

}  // namespace momenta::data
