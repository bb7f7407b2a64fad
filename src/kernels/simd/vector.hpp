// The templates in this folder are compiled once for each instruction set. Each takes an `Isa` that is
// local to its source file and calls nothing from the standard library, so the linker can never put code
// for one CPU in the place of code for another.
//
// An Isa gives:
//   bytes                  the size of a vector
//   group_rows
//   group_vectors          the sums of each of those rows that a product keeps in registers
//   apart_cost             the time of a term in a row that is apart, over that in a group, in percent
//   turn                   the terms that a product takes in one turn of its inner loop
//   fma(a, b, c)           a · b + c
//   nonzero(x)             optional: a bit for each lane that is not zero
//   compress(x, mask, to)  optional: writes the lanes of the mask one after another, in one whole vector
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/kernel.hpp"

namespace momenta::kernels::simd {

template <class Element, std::size_t Bytes>
struct VectorOf {
  using Type [[gnu::vector_size(Bytes)]] = Element;
};

template <class InstructionSet, class Element>
struct Vectors {
  using Isa = InstructionSet;
  using Real = Element;
  using Vec = typename VectorOf<Real, Isa::bytes>::Type;
  using Bits = decltype(Vec{} < Vec{});
  static constexpr std::size_t lanes = Isa::bytes / sizeof(Real);
  static constexpr std::size_t group_rows = Isa::group_rows;
  static constexpr std::size_t line = line_width<Real>;

  struct [[gnu::packed, gnu::may_alias]] Unaligned {
    Vec value;
  };

  static Vec load(const Real* from) { return reinterpret_cast<const Unaligned*>(from)->value; }
  static void store(Real* to, Vec value) { reinterpret_cast<Unaligned*>(to)->value = value; }
  static Vec all(Real value) { return value - Vec{}; }
  static std::size_t size_of_group(const Tile<Real>& tile, std::size_t place) {
    return tile.rows - place < group_rows ? tile.rows - place : group_rows;
  }
  static Vec fma(Vec a, Vec b, Vec c) { return Isa::fma(a, b, c); }
};

}  // namespace momenta::kernels::simd
