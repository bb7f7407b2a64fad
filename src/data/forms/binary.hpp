#pragma once

#include "data/forms/stream.hpp"
#include "data/forms/values.hpp"

/// Arrays of binary numbers behind a header. All of these throw Flaw.
namespace momenta::data {

struct ArrayHeader {
  Shape shape;
  char type = 'u';       ///< u, i or f: unsigned, signed or floating-point
  std::size_t size = 1;  ///< 1, 2, 4 or 8 bytes, and at least 2 for floating-point
  bool is_big_endian = false;
  bool is_column_major = false;
};

ArrayHeader read_idx_header(Stream& stream);
ArrayHeader read_npy_header(Stream& stream);

/// The values, which must be all that is left of the stream.
Dataset read_array(Stream& stream, const ArrayHeader& header);

}  // namespace momenta::data
