#include "data/forms/binary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "core/encoding.hpp"
#include "core/error.hpp"
#include "data/forms/array.hpp"
#include "data/forms/label_list.hpp"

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

/// Without the zeros that fill it up.
std::string decode_word(std::string_view bytes, const ArrayHeader& header) {
  if (header.type == 'S') return std::string(bytes.substr(0, bytes.find('\0')));
  std::string marked(header.is_big_endian ? "\0\0\xfe\xff" : "\xff\xfe\0\0", 4);
  for (; !bytes.empty() && little_endian(bytes.substr(0, 4)) != 0; bytes.remove_prefix(4))
    marked += bytes.substr(0, 4);
  try {
    return decode_text(marked, "");
  } catch (const InputError&) {
    throw Flaw("holds a word that is not Unicode; save it again with numpy.save");
  }
}

}  // namespace

Dataset read_array(Stream& stream, const ArrayHeader& header, const Wanted& wanted) {
  if (header.holds_words() && !wanted.is_labels())
    throw Flaw("holds words, which are not real numbers; convert the array with astype(float)");
  const Shape shape = shape_as_rows(header.shape, wanted);
  const std::size_t count = checked_count(shape);
  const std::string promise = fmt::format("{} values", shape_text(header.shape));
  const std::string cut_short = "is cut short: its header promises " + promise + "; fetch it again";
  std::size_t left = count * header.size;
  if (!stream.is_packed() && static_cast<double>(left) > stream.stored_size()) throw Flaw(cut_short);
  if (static_cast<double>(left) > most_expanded(stream.stored_size()))
    throw Flaw(fmt::format("claims {}, so it is cut short or {}", promise, expansion_flaw().what()));

  Values values(count);
  LabelList words(wanted, "row");
  std::size_t row = 0;
  for (std::string block; left > 0; left -= block.size()) {
    block.resize(std::min<std::size_t>(left, (1 << 18) / header.size * header.size));
    if (stream.read(block) != block.size()) throw Flaw(cut_short);
    if (header.type == 'u' && header.size == 1) {
      values.add_bytes(block);
      continue;
    }
    for (std::size_t at = 0; at < block.size(); at += header.size) {
      const std::string_view bytes(&block[at], header.size);
      header.holds_words() ? words.add(decode_word(bytes, header), ++row) : values.add(decode(bytes, header));
    }
  }
  // Reading on to the end also verifies an archive's checksum.
  if (!stream.peek(1).empty())
    throw Flaw("goes on after the " + promise + " that its header promises; fetch it again");
  if (header.holds_words()) return std::move(words).as_dataset();
  return finish_array(std::move(values), shape, header.is_column_major, wanted);
}

}  // namespace momenta::data
