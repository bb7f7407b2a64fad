#pragma once

#include <utility>

#include "kernels/simd/vector.hpp"

namespace momenta::kernels::simd {

/// For each mask of eight lanes, the lanes that it chooses.
struct ChosenLanes {
  std::uint16_t of[256][8] = {};

  consteval ChosenLanes() {
    for (unsigned mask = 0; mask < 256; ++mask) {
      for (std::uint16_t lane = 0, count = 0; lane < 8; ++lane) {
        if ((mask >> lane & 1) != 0) of[mask][count++] = lane;
      }
    }
  }
};
constexpr ChosenLanes chosen_lanes;

template <class V>
struct Packing {
  using Real = typename V::Real;
  using Vec = typename V::Vec;
  static constexpr std::size_t lanes = V::lanes;
  static constexpr std::size_t group_rows = V::group_rows;

  static unsigned nonzero(Vec x) {
    if constexpr (requires { V::Isa::nonzero(x); }) {
      return V::Isa::nonzero(x);
    } else {
      unsigned mask = 0;
      for (std::size_t lane = 0; lane < lanes; ++lane) mask |= unsigned{x[lane] != 0} << lane;
      return mask;
    }
  }

  static void compress(Vec x, unsigned mask, Real* to) {
    if constexpr (requires { V::Isa::compress(x, mask, to); }) {
      V::Isa::compress(x, mask, to);
    } else {
      for (std::size_t lane = 0; lane < lanes; to += mask >> lane++ & 1) *to = x[lane];
    }
  }

  static constexpr std::size_t width = panel_width<Real>;

  /// A bit for each column, in a word for each panel.
  struct Mask {
    std::uint64_t bits[tile_panels];

    std::size_t count() const {
      std::size_t sum = 0;
      for (const std::uint64_t word : bits) sum += __builtin_popcountll(word);
      return sum;
    }
  };

  static Mask nonzeros(const Block<const Real>* from, std::size_t row, std::size_t depth) {
    Mask mask{};
    for (std::size_t panel = 0; panel * width < depth; ++panel) {
      const Real* x = from[panel].data + row * from[panel].stride;
      const std::size_t left = depth - panel * width;
      std::uint64_t bits = 0;
      if (left >= width) {
#pragma GCC unroll 8
        for (std::size_t k = 0; k < width; k += lanes) bits |= std::uint64_t{nonzero(V::load(x + k))} << k;
      } else {
        for (std::size_t k = 0; k < left; k += lanes) bits |= std::uint64_t{nonzero(V::load(x + k))} << k;
        bits &= (std::uint64_t{1} << left) - 1;
      }
      mask.bits[panel] = bits;
    }
    return mask;
  }

  /// A counting sort, from the fewest zeros up.
  static void form_groups(const Mask* masks, std::size_t depth, const Tile<Real>& tile) {
    std::uint16_t zeros[tallest_tile];
    std::uint8_t places[deepest_tile<Real> + 1] = {};
    for (std::size_t i = 0; i < tile.rows; ++i) {
      zeros[i] = static_cast<std::uint16_t>(depth - masks[i].count());
      ++places[zeros[i]];
    }
    for (std::size_t count = 0, before = 0; before < tile.rows; ++count) {
      before += places[count];
      places[count] = static_cast<std::uint8_t>(before - places[count]);
    }
    for (std::size_t i = 0; i < tile.rows; ++i) {
      const std::size_t place = places[zeros[i]]++;
      tile.groups[place / group_rows].rows[place % group_rows] = static_cast<std::uint8_t>(i);
    }
    // A short group is filled with its last row.
    for (std::size_t place = tile.rows; place % group_rows != 0; ++place) {
      std::uint8_t* rows = tile.groups[place / group_rows].rows;
      rows[place % group_rows] = rows[place % group_rows - 1];
    }
  }

  /// Writes eight offsets, which begin with those of the mask's lanes counted from column `first`.
  static void list_lanes(unsigned mask, std::size_t first, std::uint16_t* to) {
    using Eight = typename VectorOf<std::uint16_t, 16>::Type;
    Eight columns;
    __builtin_memcpy(&columns, chosen_lanes.of[mask], sizeof(Eight));
    const Eight offsets =
        (columns + static_cast<std::uint16_t>(first)) * std::uint16_t{panel_lines * line_bytes};
    __builtin_memcpy(to, &offsets, sizeof(Eight));
  }

  /// Keeps the columns of the mask in `Height` rows, from place `first` of the tile on.
  template <std::size_t Height>
  static void keep(const Block<const Real>* from, const Mask& mask, const Tile<Real>& tile,
                   std::size_t first) {
    Group& group = tile.groups[first / group_rows];
    const std::size_t stride = tile.stride;
    Real* values = tile.values + first * stride;
    std::uint16_t* offsets = tile.offsets + first * stride;
    for (std::size_t panel = 0; panel < tile_panels; ++panel) {
      std::uint64_t bits = mask.bits[panel];
      if (bits == 0) continue;
      const Real* rows[Height];
      for (std::size_t i = 0; i < Height; ++i)
        rows[i] = from[panel].data + group.rows[first % group_rows + i] * from[panel].stride;
      for (std::size_t k = 0; bits != 0; k += lanes, bits >>= lanes) {
        const unsigned chosen = bits & ((1U << lanes) - 1);
#pragma GCC unroll 16
        for (std::size_t i = 0; i < Height; ++i) compress(V::load(rows[i] + k), chosen, values + i * stride);
        values += __builtin_popcount(chosen);
        for (std::size_t lane = 0; lane < lanes; lane += 8) {
          list_lanes(chosen >> lane & 0xff, panel * width + k + lane, offsets);
          offsets += __builtin_popcount(chosen >> lane & 0xff);
        }
      }
    }
    for (std::size_t i = 0; i < Height; ++i)
      group.depths[first % group_rows + i] = static_cast<std::uint16_t>(mask.count());
  }

  static void pack(const Block<const Real>* from, std::size_t depth, const Tile<Real>& tile) {
    Mask masks[tallest_tile];
    for (std::size_t i = 0; i < tile.rows; ++i) masks[i] = nonzeros(from, i, depth);
    form_groups(masks, depth, tile);
    for (std::size_t first = 0; first < tile.rows; first += group_rows) {
      Group& group = tile.groups[first / group_rows];
      const std::size_t size = V::size_of_group(tile, first);
      Mask any{};
      std::size_t terms = 0;
      for (std::size_t i = 0; i < size; ++i) {
        const Mask& own = masks[group.rows[i]];
        for (std::size_t panel = 0; panel < tile_panels; ++panel) any.bits[panel] |= own.bits[panel];
        terms += own.count();
      }
      group.apart = V::Isa::apart_cost * terms < 100 * (size > 2 ? group_rows : 2) * any.count();
      if (!group.apart) keep<group_rows>(from, any, tile, first);
      for (std::size_t i = 0; group.apart && i < size; ++i)
        keep<1>(from, masks[group.rows[i]], tile, first + i);
    }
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
};

}  // namespace momenta::kernels::simd
