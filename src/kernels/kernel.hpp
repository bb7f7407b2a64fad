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

/// The most columns of a tile. The rows of B that they multiply, 512 bytes each at most, then stay in a
/// first-level cache of 32 kB.
constexpr std::size_t deepest_tile = 56;

/// Part of the left factor of a product, packed row after row. Bit k of a row's mask says that it holds an
/// element for column k. A sparse tile leaves out its zeros; a dense one holds everything.
template <class Real>
struct Tile {
  std::uint64_t* masks;
  Real* values;  ///< with room for a cache line beyond rows · depth
  std::size_t rows, depth;
  bool sparse;
};

/// Memory that will be needed soon, which a product fetches bit by bit as it goes.
struct Upcoming {
  const void* start = nullptr;
  std::size_t bytes = 0;
};

constexpr std::size_t upcoming_count = 3;

/// C = start + A B, for a B no wider than a panel. Each element is summed in the order of k, so neither
/// the cut into tiles nor the width of the vectors changes it.
template <class Real>
struct Product {
  Tile<Real> a;
  const Real* b;
  std::size_t columns;      ///< also the stride of B
  Block<const Real> start;  ///< zero if null; a stride of 0 repeats one row
  Block<Real> c;
  const Update<Real>* update;  ///< if set, C is its gradient g and is not stored
  Upcoming upcoming[upcoming_count];
};

/// Counts of columns are whole cache lines, unless they are called `count`.
template <class Real>
struct Routines {
  std::size_t panel;  ///< the most columns of a product
  void (*multiply)(const Product<Real>&);
  void (*update)(const Update<Real>&, Block<const Real> gradient, std::size_t rows, std::size_t columns);
  /// These fill a tile with `from` or with its transpose, and return how many values it holds.
  std::size_t (*pack)(Block<const Real> from, const Tile<Real>&);
  std::size_t (*pack_transposed)(Block<const Real> from, const Tile<Real>&);
  /// to = fromᵀ, where `from` has `rows` rows. The rows of `to` are padded with zeros to whole lines, and
  /// their number may be rounded up to a line too.
  void (*transpose)(Block<const Real> from, std::size_t rows, std::size_t count, Block<Real> to);
  /// x = σ(x)
  void (*activate)(Activation, Block<Real> x, std::size_t rows, std::size_t columns);
  /// delta = delta · σ′, at the points where σ took the values x. Only the output of ReLU may be sparse.
  void (*chain)(Activation, const Tile<Real>& x, Block<Real> delta);
  /// Replaces the targets by scale · (x − target) · σ′, and sets `squares` to each column's Σ (x − target)².
  void (*residual)(Activation, Block<const Real> x, Block<Real> target, Real scale, std::size_t rows,
                   std::size_t columns, Real* squares);
  /// x = eˣ, for x ≤ 0
  void (*exponentiate)(Real* x, std::size_t columns);
  /// x = pixels / 255
  void (*load_pixels)(const std::uint8_t* pixels, Real* x, std::size_t count);
};

/// Σ log(1 + e⁻ᵐ) = linear + log(1 + excess), so that many terms need one logarithm.
struct LogisticSum {
  double linear, excess;
};

/// The most terms of such a sum. Its excess is below 2 to this power.
constexpr std::size_t most_logistic_terms = 512;
/// They are padded to a multiple of this.
constexpr std::size_t logistic_block = 32;

struct Kernel {
  const char* name;
  Routines<float> float32;
  Routines<double> float64;
  /// The sum over m = sign · score, and each term's derivative by its score. A sign of 0 marks padding.
  LogisticSum (*logistic)(const double* scores, const double* signs, double* slopes, std::size_t columns);
};

extern const Kernel portable_kernel;
extern const Kernel avx2_kernel;
extern const Kernel avx512_kernel;

}  // namespace momenta::kernels
