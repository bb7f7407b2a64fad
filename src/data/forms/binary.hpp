#pragma once

#include "data/forms/stream.hpp"
#include "data/forms/values.hpp"
#include "data/wanted.hpp"

/// Arrays of binary numbers behind a header. All of these throw Flaw.
namespace momenta::data {

struct ArrayHeader {
  Shape shape;
  char type = 'u';       ///< u, i or f: unsigned, signed or floating-point; S or U: words in bytes or UTF-32
  std::size_t size = 1;  ///< in bytes: for a number 1, 2, 4 or 8, and at least 2 for floating-point
  bool is_big_endian = false;
  bool is_column_major = false;

  bool holds_words() const { return type == 'S' || type == 'U'; }
};

ArrayHeader read_idx_header(Stream& stream);
ArrayHeader read_npy_header(Stream& stream);

/// The values, which must be all that is left of the stream.
Dataset read_array(Stream& stream, const ArrayHeader& header, const Wanted& wanted);

}  // namespace momenta::data
