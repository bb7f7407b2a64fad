#pragma once

#include <utility>

#include "kernels/simd/vector.hpp"

namespace momenta::kernels::simd {

template <class V>
struct Packing {
  using Real = typename V::Real;
  using Vec = typename V::Vec;
  static constexpr std::size_t lanes = V::lanes;

  static unsigned compress(Vec x, Real* to) {
    if constexpr (requires { V::Isa::compress(x, to); }) {
      return V::Isa::compress(x, to);
    } else {
      unsigned mask = 0;
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const unsigned kept = x[lane] != 0;
        *to = x[lane];
        to += kept;
        mask |= kept << lane;
      }
      return mask;
    }
  }

  /// Whatever is read beyond `depth` lands behind the row, where the next one overwrites it.
  static std::size_t pack(Block<const Real> from, const Tile<Real>& tile) {
    const Tile<Real> t = tile;
    const std::uint64_t full = (std::uint64_t{1} << t.depth) - 1;
    Real* to = t.values;
    for (std::size_t i = 0; i < t.rows; ++i, from.data += from.stride) {
      std::uint64_t mask = 0;
      if (t.sparse) {
        for (std::size_t k = 0; k < t.depth; k += lanes) {
          const std::uint64_t kept = compress(V::load(from.data + k), to) & (full >> k);
          to += __builtin_popcountll(kept);
          mask |= kept << k;
        }
      } else {
        for (std::size_t k = 0; k < t.depth; k += lanes) V::store(to + k, V::load(from.data + k));
        to += t.depth;
        mask = full;
      }
      t.masks[i] = mask;
    }
    return static_cast<std::size_t>(to - t.values);
  }

  /// Transposes a square by swapping the off-diagonal parts of ever smaller squares, of side 2 · Half.
  template <std::size_t Half, std::size_t... Lane>
  [[gnu::always_inline]] static void turn(Vec (&square)[lanes], std::index_sequence<Lane...> all_lanes) {
#pragma GCC unroll 16
    for (std::size_t i = 0; i < lanes; ++i) {
      if ((i & Half) != 0) continue;
      const Vec upper = square[i];
      const Vec lower = square[i + Half];
      square[i] = __builtin_shufflevector(upper, lower, ((Lane & Half) != 0 ? lanes + Lane - Half : Lane)...);
      square[i + Half] =
          __builtin_shufflevector(upper, lower, ((Lane & Half) != 0 ? lanes + Lane : Lane + Half)...);
    }
    if constexpr (Half > 1) turn<Half / 2>(square, all_lanes);
  }

  static void transpose(Block<const Real> from, std::size_t rows, std::size_t count, Block<Real> to) {
    const std::size_t padded = (rows + V::line - 1) / V::line * V::line;
    for (std::size_t i = 0; i < padded; i += lanes) {
      for (std::size_t j = 0; j < count; j += lanes) {
        Vec square[lanes];
        const Real* source = from.data + i * from.stride + j;
#pragma GCC unroll 16
        for (std::size_t k = 0; k < lanes; ++k)
          square[k] = i + k < rows ? V::load(source + k * from.stride) : Vec{};
        turn<lanes / 2>(square, std::make_index_sequence<lanes>());
        Real* target = to.data + j * to.stride + i;
#pragma GCC unroll 16
        for (std::size_t k = 0; k < lanes; ++k) V::store(target + k * to.stride, square[k]);
      }
    }
  }

  static std::size_t pack_transposed(Block<const Real> from, const Tile<Real>& tile) {
    constexpr std::size_t stride = (deepest_tile + V::line - 1) / V::line * V::line;
    alignas(line_bytes) Real turned[V::line * stride];
    std::size_t held = 0;
    for (std::size_t i = 0; i < tile.rows; i += V::line) {
      const std::size_t rows = tile.rows - i < V::line ? tile.rows - i : V::line;
      transpose({from.data + i, from.stride}, tile.depth, rows, {turned, stride});
      held += pack({turned, stride}, {tile.masks + i, tile.values + held, rows, tile.depth, tile.sparse});
    }
    return held;
  }
};

}  // namespace momenta::kernels::simd
