#pragma once

#include "kernels/simd/vector.hpp"

namespace momenta::kernels::simd {

template <class V>
struct Products {
  using Real = typename V::Real;
  using Vec = typename V::Vec;
  static constexpr std::size_t lanes = V::lanes;
  static constexpr std::size_t group_rows = V::group_rows;
  static constexpr std::ptrdiff_t turn = V::Isa::turn;
  alignas(line_bytes) static constexpr Real zeros[panel_width<Real>] = {};

  /// Into the second-level cache.
  [[gnu::always_inline]] static void fetch(const char* line) { __builtin_prefetch(line, 0, 2); }

  /// Goes through the upcoming memory at an even pace: a step for each term. It asks for every other line at
  /// least, as the processor fetches its neighbour too. If the terms are too few for that, it catches up
  /// between blocks.
  struct Fetcher {
    static constexpr std::size_t longest_step = 2 * line_bytes;

    Fetcher(const Upcoming (&pieces)[upcoming_count], std::size_t terms, std::size_t blocks)
        : piece(pieces), last(pieces + upcoming_count) {
      std::size_t bytes = 0;
      for (const Upcoming& each : pieces) bytes += each.bytes;
      const auto share = [](std::size_t whole, std::size_t parts) {
        return std::size_t{static_cast<unsigned>(whole) / static_cast<unsigned>(parts) + 1};
      };
      step = share(bytes + bytes / 8, terms + 1);
      if (step <= longest_step) return;
      step = longest_step;
      if (bytes > terms * step) between_blocks = share(bytes - terms * step, blocks * step);
    }

    [[gnu::always_inline]] void begin_block() {
      if (next >= end) {
        if (piece == last || piece->bytes == 0) {
          step = between_blocks = 0;
          next = end = reinterpret_cast<const char*>(zeros);
          return;
        }
        next = static_cast<const char*>(piece->start);
        end = next + piece++->bytes;
      }
      const char* line = next;
      for (std::size_t left = between_blocks; left > 0; --left, line += longest_step) fetch(line);
      next = line;
    }

    const Upcoming* piece;
    const Upcoming* last;
    const char* next = nullptr;
    const char* end = nullptr;
    std::size_t step;
    std::size_t between_blocks = 0;
  };

  [[gnu::always_inline]] static void step(const Update<Real>& u, std::size_t at, Vec g) {
    const Vec p = V::load(u.p + at);
    V::store(u.y + at, V::load(u.y + at) + V::fma(V::all(u.carry), p, -u.push * g));
    V::store(u.p + at, V::fma(V::all(u.decay), p, -u.rate * g));
  }

  /// The vectors of a row whose sums are in registers at once.
  template <std::size_t Height, std::size_t Width>
  static constexpr std::size_t block_vectors = [] {
    std::size_t count = Height == 1 ? 8 : V::Isa::group_vectors;
    while (Width / lanes % count != 0) --count;
    return count;
  }();

  /// The sums of `Height` rows of a group, from its row `first` and from `column` on. `place` is that row's
  /// in the tile.
  template <std::size_t Height, std::size_t Width>
  [[gnu::always_inline]] static void block(const Product<Real>& product, const Group& group,
                                           std::size_t first, std::size_t place, std::size_t column,
                                           Fetcher& fetcher) {
    constexpr std::size_t count = block_vectors<Height, Width>;
    fetcher.begin_block();
    // k counts up to 0, which spares the loops a comparison.
    const std::ptrdiff_t depth = group.depths[first];
    Vec sums[Height][count];
    const Real* a[Height];
#pragma GCC unroll 16
    for (std::size_t i = 0; i < Height; ++i) {
      const Real* start = product.start.data + group.rows[first + i] * product.start.stride + column;
#pragma GCC unroll 16
      for (std::size_t j = 0; j < count; ++j) sums[i][j] = V::load(start + j * lanes);
      a[i] = product.a.values + (place + i) * product.a.stride + depth;
    }
    const std::uint16_t* offsets = product.a.offsets + place * product.a.stride + depth;
    const auto* panel = reinterpret_cast<const char*>(product.b + column);
    const auto add_term = [&](std::ptrdiff_t k) __attribute__((always_inline)) {
      const std::size_t offset =
          Width == panel_width<Real> ? offsets[k] : offsets[k] / panel_lines * (Width / V::line);
      const auto* row = reinterpret_cast<const Real*>(panel + offset);
      // Keeps the address in one register: an indexed operand of an FMA costs Intel an extra slot.
      if constexpr (Height == 1) asm("" : "+r"(row));
      // Whichever factor has fewer vectors stays in registers.
      constexpr bool holds_a = Height < count;
      const auto load = [&](bool of_a, std::size_t index) __attribute__((always_inline)) {
        return of_a ? V::all(a[index][k]) : V::load(row + index * lanes);
      };
      Vec held[holds_a ? Height : count];
#pragma GCC unroll 16
      for (std::size_t i = 0; i < (holds_a ? Height : count); ++i) held[i] = load(holds_a, i);
#pragma GCC unroll 16
      for (std::size_t j = 0; j < (holds_a ? count : Height); ++j) {
        const Vec passing = load(!holds_a, j);
#pragma GCC unroll 16
        for (std::size_t i = 0; i < (holds_a ? Height : count); ++i) {
          Vec& sum = holds_a ? sums[i][j] : sums[j][i];
          sum = V::fma(held[i], passing, sum);
        }
      }
    };
    // A row by itself is short, and a second loop would cost it a second mispredicted branch. And with a
    // small batch, one fetch in a turn is too few.
    const std::size_t pace = fetcher.step;
    const std::ptrdiff_t in_turns =
        turn == 1 || Height == 1 || turn * pace > Fetcher::longest_step ? 0 : depth / turn * turn;
    const char* next = fetcher.next;
    std::ptrdiff_t k = -depth;
#pragma GCC unroll 1
    for (; k != -in_turns; ++k, next += pace) {
      fetch(next);
      add_term(k);
    }
    for (; k != 0; k += turn, next += turn * pace) {
      fetch(next);
#pragma GCC unroll 16
      for (std::ptrdiff_t i = 0; i < turn; ++i) add_term(k + i);
    }
    fetcher.next = next;

    if (product.update == nullptr) {
      Real* c = product.c + column;
#pragma GCC unroll 16
      for (std::size_t i = 0; i < Height; ++i) {
        Real* row = c + group.rows[first + i] * Width;
#pragma GCC unroll 16
        for (std::size_t j = 0; j < count; ++j) V::store(row + j * lanes, sums[i][j]);
      }
    } else {
      const Update<Real> update = *product.update;  // a copy, which the stores cannot be feared to change
      const std::size_t rows = product.a.rows - place;
#pragma GCC unroll 16
      for (std::size_t i = 0; i < Height; ++i) {
        if (i > 0 && i >= rows) break;
        const std::size_t start = group.rows[first + i] * Width + column;
#pragma GCC unroll 16
        for (std::size_t j = 0; j < count; ++j) step(update, start + j * lanes, sums[i][j]);
      }
    }
  }

  /// The rows of the group at `place`, `Height` at a time.
  template <std::size_t Height, std::size_t Width>
  [[gnu::noinline]] static void blocks(const Product<Real>& product, const Group& group, std::size_t place,
                                       Fetcher& fetcher) {
    const std::size_t rows = Height > 1 ? 1 : V::size_of_group(product.a, place);
    for (std::size_t first = 0; first < rows; ++first) {
#pragma GCC unroll 1
      for (std::size_t column = 0; column < Width; column += block_vectors<Height, Width> * lanes)
        block<Height, Width>(product, group, first, place + first, column, fetcher);
    }
  }

  template <std::size_t Width = panel_width<Real>>
  static void multiply(const Product<Real>& given) {
    if constexpr (Width > V::line) {
      if (given.columns < Width) return multiply<Width - V::line>(given);
    }
    Product<Real> product = given;
    if (product.start.data == nullptr) product.start = {zeros, 0};
    const Tile<Real>& a = product.a;
    std::size_t terms = 0;
    std::size_t all_blocks = 0;
    for (std::size_t place = 0; place < a.rows; place += group_rows) {
      const Group& group = a.groups[place / group_rows];
      const std::size_t across =
          Width / lanes / (group.apart ? block_vectors<1, Width> : block_vectors<group_rows, Width>);
      for (std::size_t i = 0; i < (group.apart ? V::size_of_group(a, place) : 1); ++i) {
        terms += across * group.depths[i];
        all_blocks += across;
      }
    }
    Fetcher fetcher(given.upcoming, terms, all_blocks);
    for (std::size_t place = 0; place < a.rows; place += group_rows) {
      const Group& group = a.groups[place / group_rows];
      if (group.apart) {
        blocks<1, Width>(product, group, place, fetcher);
      } else if (a.rows - place > 2) {
        blocks<group_rows, Width>(product, group, place, fetcher);
      } else {
        blocks<2, Width>(product, group, place, fetcher);
      }
    }
  }

  static void update(const Update<Real>& update, const Real* gradient, std::size_t columns) {
    const Update<Real> u = update;
    for (std::size_t j = 0; j < columns; j += lanes) step(u, j, V::load(gradient + j));
  }
};

}  // namespace momenta::kernels::simd
