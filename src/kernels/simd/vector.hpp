// The templates in this folder are compiled once for each instruction set. Each takes an `Isa` that is
// local to its source file and calls nothing from the standard library, so the linker can never put code
// for one CPU in the place of code for another.
//
// An Isa gives:
//   bytes                      the size of a vector
//   panel_vectors              the sums of one row that a sparse product keeps in registers
//   dense_rows, dense_vectors  the block of sums that a dense product keeps there
//   fma(a, b, c)               a · b + c
//   in_register(x)             optional: stops the compiler from loading x again at each use
//   compress(x, to)            optional: writes the lanes that are not zero, and returns their mask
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
  static constexpr std::size_t line = line_bytes / sizeof(Real);

  struct [[gnu::packed, gnu::may_alias]] Unaligned {
    Vec value;
  };

  static Vec load(const Real* from) { return reinterpret_cast<const Unaligned*>(from)->value; }
  static void store(Real* to, Vec value) { reinterpret_cast<Unaligned*>(to)->value = value; }
  static Vec all(Real value) { return value - Vec{}; }
  static Vec fma(Vec a, Vec b, Vec c) { return Isa::fma(a, b, c); }
};

}  // namespace momenta::kernels::simd
