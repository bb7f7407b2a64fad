#pragma once

#include "kernels/simd/vector.hpp"

namespace momenta::kernels::simd {

template <class V>
struct Products {
  using Real = typename V::Real;
  using Vec = typename V::Vec;
  static constexpr std::size_t tile_rows = V::Isa::tile_rows;
  static constexpr std::size_t tile_vectors = V::Isa::tile_vectors;

  static void step(const Update<Real>& u, std::size_t at, Vec g) {
    const Vec p = V::load(u.p + at);
    V::store(u.y + at, V::load(u.y + at) + V::fma(V::all(u.carry), p, -u.push * g));
    V::store(u.p + at, V::fma(V::all(u.decay), p, -u.rate * g));
  }

  template <std::size_t Rows, std::size_t Width>
  static void tile(const Product<Real>& product, std::size_t row, std::size_t column) {
    Vec sums[Rows][Width] = {};
    const Real* a = product.a + row * product.a_row;
    const Real* b = product.b.data + column;
    for (std::size_t k = 0; k < product.depth; ++k, a += product.a_step, b += product.b.stride) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < Rows; ++i) {
        const Vec factor = V::all(a[i * product.a_row]);
#pragma GCC unroll 8
        for (std::size_t j = 0; j < Width; ++j) {
          sums[i][j] = V::fma(factor, V::load(b + j * V::lanes), sums[i][j]);
        }
      }
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < Rows; ++i) {
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Width; ++j) {
        const std::size_t at = column + j * V::lanes;
        if (product.update != nullptr) {
          step(*product.update, (row + i) * product.update->stride + at, sums[i][j]);
        } else {
          V::store(product.c.data + (row + i) * product.c.stride + at, sums[i][j]);
        }
      }
    }
  }

  template <std::size_t Width>
  static void strips(const Product<Real>& product, std::size_t column) {
    for (; column + Width * V::lanes <= product.columns; column += Width * V::lanes) {
      std::size_t row = 0;
      for (; row + tile_rows <= product.rows; row += tile_rows) tile<tile_rows, Width>(product, row, column);
      for (; row < product.rows; ++row) tile<1, Width>(product, row, column);
    }
    if constexpr (Width > 1) strips<Width - 1>(product, column);
  }

  static void multiply(const Product<Real>& product) { strips<tile_vectors>(product, 0); }

  static void update(const Update<Real>& u, Block<const Real> gradient, std::size_t rows,
                     std::size_t columns) {
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = 0; j < columns; j += V::lanes) {
        step(u, i * u.stride + j, V::load(gradient.data + i * gradient.stride + j));
      }
    }
  }

  static void transpose(Block<const Real> from, std::size_t rows, std::size_t columns, Block<Real> to) {
    const std::size_t padded = (rows + V::line - 1) / V::line * V::line;
    for (std::size_t j = 0; j < columns; ++j) {
      for (std::size_t i = 0; i < padded; ++i) {
        to.data[j * to.stride + i] = i < rows ? from.data[i * from.stride + j] : 0;
      }
    }
  }
};

}  // namespace momenta::kernels::simd
