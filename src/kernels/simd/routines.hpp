#pragma once

#include "kernels/simd/elementwise.hpp"
#include "kernels/simd/packing.hpp"
#include "kernels/simd/product.hpp"
#include "kernels/simd/shapes.hpp"

namespace momenta::kernels::simd {

template <class V>
constexpr Routines<typename V::Real> make_routines() {
  return {.multiply = Products<V>::template multiply<>,
          .update = Products<V>::update,
          .pack = Packing<V>::pack,
          .transpose = Packing<V>::transpose,
          .activate = Elementwise<V>::activate,
          .chain = Elementwise<V>::chain,
          .residual = Elementwise<V>::residual,
          .exponentiate = Elementwise<V>::exponentiate,
          .load_pixels = Elementwise<V>::load_pixels};
}

template <class Isa>
constexpr Kernel make_kernel(const char* name) {
  return {name, make_routines<Vectors<Isa, float>>(), make_routines<Vectors<Isa, double>>(),
          Elementwise<Vectors<Isa, double>>::logistic};
}

}  // namespace momenta::kernels::simd
