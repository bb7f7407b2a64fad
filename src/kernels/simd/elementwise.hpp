// Activations and the loss. The exponential is computed here rather than by the C library, whose last bit
// differs from one machine to the next.
#pragma once

#include "kernels/simd/vector.hpp"

namespace momenta::kernels::simd {

template <class V>
struct Elementwise {
  using Real = typename V::Real;
  using Vec = typename V::Vec;
  using Bits = typename V::Bits;
  static constexpr bool single = sizeof(Real) == 4;

  /// eˣ = scale · (1 + rest)
  struct Exponential {
    Vec scale, rest;
  };

  /// For x ≤ 0. With x = n ln 2 + r and |r| ≤ ½ ln 2, scale = 2ⁿ and rest is the Taylor series of eʳ − 1.
  static Exponential exponential(Vec x) {
    constexpr int fraction_bits = single ? 23 : 52;
    constexpr int degree = single ? 7 : 13;
    constexpr auto ln2 = static_cast<Real>(0.693147180559945309417232121458L);
    constexpr Real ln2_error = single ? Real(-1.904654299957768e-9) : Real(2.3190468138462996e-17);
    constexpr Real ln2_head = Real(0.693359375);  // few bits, so that n times it is exact
    constexpr Real ln2_tail = (ln2 - ln2_head) + ln2_error;
    const Vec lowest = V::all(single ? -87 : -708);
    // Adding this leaves n plus the exponent's bias in the last bits.
    const Vec rounder = V::all(single ? Real(0x1.8p23 + 127) : Real(0x1.8p52 + 1023));

    x = x < lowest ? lowest : x;
    const Vec rounded = x * (1 / ln2) + rounder;
    const Vec n = rounded - rounder;
    const Vec r = (x - n * ln2_head) - n * ln2_tail;
    Vec series = V::all(1);
#pragma GCC unroll 16
    for (int k = degree; k > 1; --k) series = V::fma(series, r * (Real(1) / Real(k)), V::all(1));
    const Bits exponent = reinterpret_cast<Bits>(rounded) & (single ? 0xff : 0x7ff);
    return {reinterpret_cast<Vec>(exponent << fraction_bits), series * r};
  }

  static Vec expm1(Vec x) {
    const Exponential e = exponential(x);
    return V::fma(e.scale, e.rest, e.scale - 1);
  }

  // Every comparison below is written so that a NaN comes out as a NaN.
  static Vec relu(Vec x) { return x < 0 ? Vec{} : x; }
  static Vec elu(Vec x) { return x < 0 ? expm1(x < 0 ? x : Vec{}) : x; }
  static Vec tanh(Vec x) {
    const Vec t = expm1(2 * (x < 0 ? x : -x));
    return (x < 0 ? t : -t) / (t + 2);
  }
  static Vec sigmoid(Vec x) {
    const Exponential parts = exponential(x < 0 ? x : -x);
    const Vec e = V::fma(parts.scale, parts.rest, parts.scale);
    return (x < 0 ? e : V::all(1)) / (1 + e);
  }

  template <Vec (*Function)(Vec)>
  static void map(Block<Real> x, std::size_t rows, std::size_t columns) {
    for (Real* row = x.data; rows > 0; --rows, row += x.stride) {
      for (std::size_t j = 0; j < columns; j += V::lanes) V::store(row + j, Function(V::load(row + j)));
    }
  }

  static void activate(Activation activation, Block<Real> x, std::size_t rows, std::size_t columns) {
    switch (activation) {
      case Activation::linear:
        return;
      case Activation::relu:
        return map<relu>(x, rows, columns);
      case Activation::elu:
        return map<elu>(x, rows, columns);
      case Activation::tanh:
        return map<tanh>(x, rows, columns);
      case Activation::sigmoid:
        return map<sigmoid>(x, rows, columns);
    }
  }

  static Vec chain_relu(Vec x, Vec delta) { return x > 0 ? delta : Vec{}; }
  static Vec chain_elu(Vec x, Vec delta) { return x > 0 ? delta : delta * (x + 1); }
  static Vec chain_tanh(Vec x, Vec delta) { return delta * (1 - x * x); }
  static Vec chain_sigmoid(Vec x, Vec delta) { return delta * (x * (1 - x)); }

  template <Vec (*Function)(Vec, Vec)>
  static void map(Block<const Real> x, Block<Real> delta, std::size_t rows, std::size_t columns) {
    for (; rows > 0; --rows, x.data += x.stride, delta.data += delta.stride) {
      for (std::size_t j = 0; j < columns; j += V::lanes) {
        V::store(delta.data + j, Function(V::load(x.data + j), V::load(delta.data + j)));
      }
    }
  }

  static void chain(Activation activation, Block<const Real> x, Block<Real> delta, std::size_t rows,
                    std::size_t columns) {
    switch (activation) {
      case Activation::linear:
        return;
      case Activation::relu:
        return map<chain_relu>(x, delta, rows, columns);
      case Activation::elu:
        return map<chain_elu>(x, delta, rows, columns);
      case Activation::tanh:
        return map<chain_tanh>(x, delta, rows, columns);
      case Activation::sigmoid:
        return map<chain_sigmoid>(x, delta, rows, columns);
    }
  }

  /// One partial sum for each place in a cache line, so that the order of the sum is that of every width.
  static double residual(const Real* x, const Real* target, Real scale, Real* delta, std::size_t columns) {
    constexpr std::size_t parts = V::line / V::lanes;
    Vec squares[parts] = {};
    for (std::size_t j = 0; j < columns; j += V::line) {
      for (std::size_t part = 0; part < parts; ++part) {
        const std::size_t at = j + part * V::lanes;
        const Vec difference = V::load(x + at) - V::load(target + at);
        squares[part] = V::fma(difference, difference, squares[part]);
        V::store(delta + at, difference * scale);
      }
    }
    double sum = 0;
    for (std::size_t j = 0; j < V::line; ++j) sum += squares[j / V::lanes][j % V::lanes];
    return sum;
  }

  static void load_pixels(const std::uint8_t* __restrict pixels, Real* __restrict x, std::size_t count) {
    for (std::size_t j = 0; j < count; ++j) x[j] = static_cast<Real>(pixels[j]) / Real(255);
  }
};

}  // namespace momenta::kernels::simd
