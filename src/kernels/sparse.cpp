#include "kernels/sparse.hpp"

namespace momenta::kernels {
namespace {

Range places_of(const SparseMatrix& matrix, std::size_t i) {
  const std::size_t row = matrix.chosen != nullptr ? matrix.chosen[i] : i;
  return {matrix.starts[row], matrix.starts[row + 1]};
}

/// Calls `loop(times)`, where `times(k, x)` multiplies by the value in place k.
template <class Loop>
void with_values(const double* values, const Loop& loop) {
  if (values == nullptr) return loop([](std::size_t, double x) { return x; });
  loop([values](std::size_t k, double x) { return values[k] * x; });
}

}  // namespace

void multiply_rows(const SparseMatrix& matrix, Range rows, const double* x, double* out) {
  with_values(matrix.values, [=](auto times) {
    for (std::size_t i = rows.begin; i < rows.end; ++i) {
      auto [k, end] = places_of(matrix, i);
      // Two sums, so that an addition need not wait for the one before.
      double even = 0;
      double odd = 0;
      for (; k + 2 <= end; k += 2) {
        even += times(k, x[matrix.columns[k]]);
        odd += times(k + 1, x[matrix.columns[k + 1]]);
      }
      if (k < end) even += times(k, x[matrix.columns[k]]);
      out[i] = even + odd;
    }
  });
}

void add_rows(const SparseMatrix& matrix, Range rows, const double* factors, double* out) {
  with_values(matrix.values, [=](auto times) {
    for (std::size_t i = rows.begin; i < rows.end; ++i) {
      const double factor = factors[i];
      const Range places = places_of(matrix, i);
#pragma GCC unroll 2
      for (std::size_t k = places.begin; k < places.end; ++k) out[matrix.columns[k]] += times(k, factor);
    }
  });
}

void multiply_rows(const FourOnes* matrix, Range rows, const double* x, double* out) {
  for (std::size_t i = rows.begin; i < rows.end; ++i) {
    const FourOnes& row = matrix[i];
    out[i] += (x[row[0]] + x[row[1]]) + (x[row[2]] + x[row[3]]);
  }
}

void add_rows(const FourOnes* matrix, Range rows, const double* factors, double* out) {
  for (std::size_t i = rows.begin; i < rows.end; ++i) {
    const double factor = factors[i];
#pragma GCC unroll 4
    for (const std::uint16_t column : matrix[i]) out[column] += factor;
  }
}

}  // namespace momenta::kernels
