#pragma once

#include "kernels/simd/vector.hpp"

namespace momenta::kernels::simd {

template <class V>
struct Products {
  using Real = typename V::Real;
  using Vec = typename V::Vec;
  using Isa = typename V::Isa;
  static constexpr std::size_t lanes = V::lanes;
  alignas(line_bytes) static constexpr Real zeros[Isa::panel_vectors * lanes] = {};

  /// Spreads the fetching of the upcoming memory evenly over the rows of a product. It asks for every
  /// other line, as the processor fetches its neighbour too.
  class Fetcher {
   public:
    explicit Fetcher(const Product<Real>& product) {
      const std::size_t rows = product.a.rows;
      for (const Upcoming& memory : product.upcoming) {
        while (rows * per_row_ * 2 * line_bytes < memory.bytes) ++per_row_;
      }
      const float share = 1 / static_cast<float>(static_cast<int>(rows * per_row_));
      for (std::size_t i = 0; i < upcoming_count; ++i) {
        const Upcoming& memory = product.upcoming[i];
        next_[i] = static_cast<const char*>(memory.bytes == 0 ? product.b : memory.start);
        stride_[i] = static_cast<int>(static_cast<float>(static_cast<int>(memory.bytes)) * share) + 1;
      }
    }
    void advance() {
      std::size_t left = per_row_;
      do {
#pragma GCC unroll 16
        for (std::size_t i = 0; i < upcoming_count; ++i) {
          __builtin_prefetch(next_[i], 0, 2);
          next_[i] += stride_[i];
        }
      } while (--left > 0);
    }

   private:
    const char* next_[upcoming_count];
    std::size_t stride_[upcoming_count];
    std::size_t per_row_ = 1;
  };

  [[gnu::always_inline]] static void step(const Update<Real>& u, std::size_t at, Vec g) {
    const Vec p = V::load(u.p + at);
    V::store(u.y + at, V::load(u.y + at) + V::fma(V::all(u.carry), p, -u.push * g));
    V::store(u.p + at, V::fma(V::all(u.decay), p, -u.rate * g));
  }

  template <std::size_t Count>
  [[gnu::always_inline]] static void begin_row(const Product<Real>& product, std::size_t row,
                                               std::size_t column, Vec (&sums)[Count]) {
    const Real* start = product.start.data + row * product.start.stride + column;
#pragma GCC unroll 16
    for (std::size_t j = 0; j < Count; ++j) sums[j] = V::load(start + j * lanes);
  }

  template <std::size_t Count>
  [[gnu::always_inline]] static void end_row(const Product<Real>& product, std::size_t row,
                                             std::size_t column, const Vec (&sums)[Count]) {
    if (product.update == nullptr) {
      Real* c = product.c.data + row * product.c.stride + column;
#pragma GCC unroll 16
      for (std::size_t j = 0; j < Count; ++j) V::store(c + j * lanes, sums[j]);
    } else {
      Update<Real> u = *product.update;
      u.y += row * u.stride + column;
      u.p += row * u.stride + column;
#pragma GCC unroll 16
      for (std::size_t j = 0; j < Count; ++j) step(u, j * lanes, sums[j]);
    }
  }

  /// One row of C, from only those rows of B that its mask names. Returns the next row's values.
  template <std::size_t Width>
  [[gnu::always_inline]] static const Real* masked_row(const Product<Real>& product, std::size_t row,
                                                       const Real* a) {
    Vec sums[Width];
    begin_row(product, row, 0, sums);
    const Real* panel = product.b;
    for (std::uint64_t mask = product.a.masks[row]; mask != 0; mask &= mask - 1) {
      const Vec factor = V::all(*a++);
      const Real* b = panel + static_cast<unsigned>(__builtin_ctzll(mask)) * unsigned{Width * lanes};
      asm("" : "+r"(b));  // keeps the address in one register: an indexed operand costs Intel an extra slot
#pragma GCC unroll 16
      for (std::size_t j = 0; j < Width; ++j) sums[j] = V::fma(factor, V::load(b + j * lanes), sums[j]);
    }
    end_row(product, row, 0, sums);
    return a;
  }

  /// `dense_rows` rows of C from vector `First` on, which share each load of B.
  template <std::size_t Width, std::size_t First = 0>
  [[gnu::always_inline]] static void dense_rows(const Product<Real>& product, std::size_t row,
                                                const Real* a) {
    constexpr std::size_t rows = Isa::dense_rows;
    constexpr std::size_t count = Width - First < Isa::dense_vectors ? Width - First : Isa::dense_vectors;
    Vec sums[rows][count];
#pragma GCC unroll 16
    for (std::size_t i = 0; i < rows; ++i) begin_row(product, row + i, First * lanes, sums[i]);
    const Real* b = product.b + First * lanes;
    const std::size_t depth = product.a.depth;
    for (std::size_t k = 0; k < depth; ++k, b += Width * lanes) {
      Vec factors[rows];
#pragma GCC unroll 16
      for (std::size_t i = 0; i < rows; ++i) factors[i] = V::all(a[i * depth + k]);
#pragma GCC unroll 16
      for (std::size_t j = 0; j < count; ++j) {
        Vec shared = V::load(b + j * lanes);
        if constexpr (requires { Isa::in_register(shared); }) shared = Isa::in_register(shared);
#pragma GCC unroll 16
        for (std::size_t i = 0; i < rows; ++i) sums[i][j] = V::fma(factors[i], shared, sums[i][j]);
      }
    }
#pragma GCC unroll 16
    for (std::size_t i = 0; i < rows; ++i) end_row(product, row + i, First * lanes, sums[i]);
    if constexpr (First + count < Width) dense_rows<Width, First + count>(product, row, a);
  }

  template <std::size_t Width = Isa::panel_vectors>
  [[gnu::noinline]] static void multiply(const Product<Real>& given) {
    if constexpr (Width * lanes > V::line) {
      if (given.columns < Width * lanes) return multiply<Width - V::line / lanes>(given);
    }
    Product<Real> product = given;  // a copy, which the stores cannot be feared to change
    if (product.start.data == nullptr) product.start = {zeros, 0};
    const std::size_t rows = product.a.rows;
    Fetcher fetcher(given);
    const Real* a = product.a.values;
    std::size_t row = 0;
    if (!product.a.sparse) {
      for (; row + Isa::dense_rows <= rows; row += Isa::dense_rows, a += Isa::dense_rows * product.a.depth) {
        for (std::size_t i = 0; i < Isa::dense_rows; ++i) fetcher.advance();
        dense_rows<Width>(product, row, a);
      }
    }
    for (; row < rows; ++row) {
      fetcher.advance();
      a = masked_row<Width>(product, row, a);
    }
  }

  static void update(const Update<Real>& update, Block<const Real> gradient, std::size_t rows,
                     std::size_t columns) {
    const Update<Real> u = update;
    for (std::size_t i = 0; i < rows; ++i, gradient.data += gradient.stride) {
      for (std::size_t j = 0; j < columns; j += lanes) step(u, i * u.stride + j, V::load(gradient.data + j));
    }
  }
};

}  // namespace momenta::kernels::simd
