// Products with sparse matrices. They are bound by loads and stores, so one version serves every CPU.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/threads.hpp"

namespace momenta::kernels {

/// Row i holds the places from starts[i] to starts[i + 1].
struct SparseMatrix {
  const std::uint64_t* starts;
  const std::uint32_t* columns;
  const double* values;                   ///< null if all are 1
  const std::uint32_t* chosen = nullptr;  ///< if set, row i is the stored row chosen[i]
};

/// out[i] = row i · x
void multiply_rows(const SparseMatrix& matrix, Range rows, const double* x, double* out);
/// out += Σ factors[i] · row i
void add_rows(const SparseMatrix& matrix, Range rows, const double* factors, double* out);

/// A row that has four ones, by their columns.
using FourOnes = std::array<std::uint16_t, 4>;

/// out[i] += row i · x
void multiply_rows(const FourOnes* matrix, Range rows, const double* x, double* out);
void add_rows(const FourOnes* matrix, Range rows, const double* factors, double* out);

}  // namespace momenta::kernels
