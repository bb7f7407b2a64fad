// What a kernel computes. This header is compiled for every instruction set, so it holds no code.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/activation.hpp"

namespace momenta::kernels {

/// Rows of every matrix begin on a cache line and are padded to whole lines.
constexpr std::size_t line_bytes = 64;

/// Part of a matrix: element (i, j) is data[i · stride + j].
template <class Real>
struct Block {
  Real* data = nullptr;
  std::size_t stride = 0;
};

/// A FusedStep on one block of weights: p′ = decay · p − rate · g and y′ = y + carry · p − push · g.
template <class Real>
struct Update {
  Real decay, rate, carry, push;
  Real* y;
  Real* p;
  std::size_t stride;
};

/// C = A B, for a B no wider than a panel. Each element is summed in the order of k.
template <class Real>
struct Product {
  const Real* a;  ///< A(i, k) is a[i · a_row + k · a_step]
  std::size_t a_row, a_step;
  Block<const Real> b;
  std::size_t rows, depth, columns;
  Block<Real> c;
  const Update<Real>* update;  ///< if set, C is its gradient g and is not stored
};

/// Counts of columns are whole cache lines, unless they are called `count`.
template <class Real>
struct Routines {
  std::size_t panel;  ///< the most columns of a product
  void (*multiply)(const Product<Real>&);
  void (*update)(const Update<Real>&, Block<const Real> gradient, std::size_t rows, std::size_t columns);
  /// to = fromᵀ, where `from` has `rows` rows; `to` is padded with zeros to whole lines.
  void (*transpose)(Block<const Real> from, std::size_t rows, std::size_t columns, Block<Real> to);
  /// x = σ(x)
  void (*activate)(Activation, Block<Real> x, std::size_t rows, std::size_t columns);
  /// delta = delta · σ′, at the points where σ took the values x.
  void (*chain)(Activation, Block<const Real> x, Block<Real> delta, std::size_t rows, std::size_t columns);
  /// delta = scale · (x − target); returns |x − target|².
  double (*residual)(const Real* x, const Real* target, Real scale, Real* delta, std::size_t columns);
  /// x = pixels / 255
  void (*load_pixels)(const std::uint8_t* pixels, Real* x, std::size_t count);
};

struct Kernel {
  const char* name;
  Routines<float> float32;
  Routines<double> float64;
};

extern const Kernel portable_kernel;
extern const Kernel avx2_kernel;
extern const Kernel avx512_kernel;

}  // namespace momenta::kernels
