// NumPy's format: a version, a length, and a Python dictionary such as
// {'descr': '<f4', 'fortran_order': False, 'shape': (60000, 784), }
#include <fmt/format.h>

#include <charconv>

#include "core/text.hpp"
#include "data/forms/binary.hpp"
#include "data/forms/csv_text.hpp"

namespace momenta::data {
namespace {

Flaw damaged_npy_header() { return Flaw("has a damaged NumPy header; save it again with numpy.save"); }

/// All that follows the key and its colon.
std::string_view after_key(std::string_view dictionary, std::string_view key) {
  const std::size_t colon = dictionary.find(':', dictionary.find(key));
  if (colon == std::string_view::npos) throw damaged_npy_header();
  return trim(dictionary.substr(colon + 1));
}

Shape read_tuple(std::string_view text) {
  const std::size_t end = text.find(')');
  if (!text.starts_with('(') || end == std::string_view::npos) throw damaged_npy_header();
  Shape shape;
  for (const std::string& entry : split(text.substr(1, end - 1), ',')) {
    std::string_view digits = trim(entry);
    if (digits.ends_with('L')) digits.remove_suffix(1);  // from Python 2
    if (digits.empty()) continue;
    const char* last = digits.data() + digits.size();
    const auto parsed = std::from_chars(digits.data(), last, shape.emplace_back());
    if (parsed.ec != std::errc() || parsed.ptr != last) throw damaged_npy_header();
  }
  return shape;
}

void read_element_type(std::string_view text, ArrayHeader& header) {
  const std::size_t end = text.size() >= 5 ? text.find(text[0], 4) : std::string_view::npos;
  const std::string_view type = end != std::string_view::npos ? text.substr(2, end - 2) : "??";
  header.type = type[0] == 'b' ? 'u' : type[0];
  header.size = whole_number(type.substr(1, 4)) * (header.type == 'U' ? 4 : 1);
  constexpr std::string_view numbers = " b1 u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8 ";
  if (header.size == 0 ||
      (header.holds_words() ? type.size() > 5
                            : numbers.find(fmt::format(" {} ", type)) == std::string_view::npos))
    throw Flaw(
        "holds NumPy values that are not real numbers; convert the array with astype(float), or "
        "labels with astype(str)");
  header.is_big_endian = text[1] == '>';
}

}  // namespace

ArrayHeader read_npy_header(Stream& stream) {
  const int version = static_cast<unsigned char>(stream.take(8)[6]);
  if (version < 1 || version > 3)
    throw Flaw(fmt::format("has version {} of NumPy's format, not 1 to 3", version));
  const std::uint64_t length = little_endian(stream.take(version == 1 ? 2 : 4));
  if (length > 1 << 16) throw damaged_npy_header();
  const std::string dictionary = stream.take(length);
  ArrayHeader header{.shape = read_tuple(after_key(dictionary, "shape")),
                     .is_column_major = after_key(dictionary, "fortran_order").starts_with("True")};
  read_element_type(after_key(dictionary, "descr"), header);
  return header;
}

}  // namespace momenta::data
