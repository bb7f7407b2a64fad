#pragma once

#include "kernels/simd/elementwise.hpp"
#include "kernels/simd/product.hpp"

namespace momenta::kernels::simd {

template <class V>
constexpr Routines<typename V::Real> make_routines() {
  return {.panel = 4 * V::lanes,
          .multiply = Products<V>::multiply,
          .update = Products<V>::update,
          .transpose = Products<V>::transpose,
          .activate = Elementwise<V>::activate,
          .chain = Elementwise<V>::chain,
          .residual = Elementwise<V>::residual,
          .load_pixels = Elementwise<V>::load_pixels};
}

template <class Isa>
constexpr Kernel make_kernel(const char* name) {
  return {name, make_routines<Vectors<Isa, float>>(), make_routines<Vectors<Isa, double>>()};
}

}  // namespace momenta::kernels::simd
