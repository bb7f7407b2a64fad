// What a kernel computes. This header is compiled for every instruction set, so it holds no code.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/activation.hpp"

namespace momenta::kernels {

/// Rows of every matrix begin on a cache line and are padded to whole lines.
constexpr std::size_t line_bytes = 64;
template <class Real>
constexpr std::size_t line_width = line_bytes / sizeof(Real);

/// The most columns of a product. With a large group, their sums fill 24 of AVX-512's 32 registers.
constexpr std::size_t panel_lines = 4;
template <class Real>
constexpr std::size_t panel_width = panel_lines* line_width<Real>;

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
};

/// The rows of a group share each load of a product's right factor. A kernel has groups of either size.
constexpr std::size_t small_group = 3;
constexpr std::size_t large_group = 6;

/// A tile has the columns of so many panels. The right factor then comes from the second-level cache, but
/// loading and storing the sums costs little, and it does not matter if a second hardware thread takes half
/// of the first-level cache.
constexpr std::size_t tile_panels = 4;
template <class Real>
constexpr std::size_t deepest_tile = tile_panels* panel_width<Real>;
constexpr std::size_t tallest_tile = 192;

/// A group keeps the columns in which any of its rows is not zero. Where that would be more work, its rows go
/// apart, and each keeps its own.
struct Group {
  std::uint16_t depths[large_group];  ///< how many columns each row keeps
  std::uint8_t rows[large_group];
  bool apart;
};

/// Part of the left factor of a product, without most of its zeros. Its rows are put into groups, those with
/// the fewest zeros first. The last group may be short.
template <class Real>
struct Tile {
  std::size_t rows;
  std::size_t stride;  ///< of the next two: the depth, in whole lines, and one line more
  Real* values;        ///< for each row of each group
  /// The same, but in a group that stays together only the first row has them. Each is the column's number
  /// times the bytes in a row of a whole panel.
  std::uint16_t* offsets;
  Group* groups;
};

/// Memory that will be needed soon, which a product fetches bit by bit as it goes.
struct Upcoming {
  const void* start = nullptr;
  std::size_t bytes = 0;
};

constexpr std::size_t upcoming_count = 4;

/// C = start + A B, for a B no wider than a panel. Each element is summed in the order of k, so it is
/// not changed by the cut into tiles, by the groups or by the width of the vectors.
template <class Real>
struct Product {
  Tile<Real> a;
  const Real* b;
  std::size_t columns;      ///< also the stride of B, of C and of the update's arrays
  Block<const Real> start;  ///< zero if null; a stride of 0 repeats one row
  Real* c;
  const Update<Real>* update;  ///< if set, C is its gradient g and is not stored
  Upcoming upcoming[upcoming_count];
};

/// Counts of columns are whole cache lines, unless they are called `count`.
template <class Real>
struct Routines {
  void (*multiply)(const Product<Real>&);
  void (*update)(const Update<Real>&, const Real* gradient, std::size_t columns);
  /// Fills a tile with `depth` columns, of which each block has those of one panel. Reads whole lines.
  void (*pack)(const Block<const Real>* from, std::size_t depth, const Tile<Real>&);
  /// to = fromᵀ, where `from` has `rows` rows. The rows of `to` are padded with zeros to whole lines, and
  /// their number may be rounded up to a line too.
  void (*transpose)(Block<const Real> from, std::size_t rows, std::size_t count, Block<Real> to);
  /// x = σ(x)
  void (*activate)(Activation, Real* x, std::size_t columns);
  /// delta = delta · σ′, at the points where σ took the values x.
  void (*chain)(Activation, const Real* x, Real* delta, std::size_t columns);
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
