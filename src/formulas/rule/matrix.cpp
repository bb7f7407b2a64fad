#include "formulas/rule/matrix.hpp"

#include <algorithm>
#include <limits>

#include "formulas/calculus.hpp"

namespace momenta::formulas {
namespace {

/// The extra digits serve eigenvalues that nearly coincide.
using WideMatrix = std::vector<long double>;

std::size_t rows_of(std::size_t entries) { return static_cast<std::size_t>(std::lround(std::sqrt(entries))); }

WideMatrix matrix_product(const WideMatrix& left, const WideMatrix& right) {
  const std::size_t rows = rows_of(left.size());
  WideMatrix product(left.size());
  for (std::size_t j = 0; j < rows; ++j) {
    for (std::size_t k = 0; k < rows; ++k) {
      for (std::size_t i = 0; i < rows; ++i)
        product[j * rows + i] += left[k * rows + i] * right[j * rows + k];
    }
  }
  return product;
}

}  // namespace

Nodes jacobian(Graph& graph, const Nodes& images, const Nodes& inputs) {
  Nodes entries;
  for (const Node input : inputs)
    entries = joined(std::move(entries), derivative(graph, images, {{input, Graph::one}}));
  return entries;
}

// Gelfand's formula, ρ = lim ‖Mⁿ‖^(1/n), at n = 2⁶⁰.
double spectral_radius(const Vector& matrix) {
  if (!std::ranges::all_of(matrix, [](double x) { return std::isfinite(x); })) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  WideMatrix power(matrix.begin(), matrix.end());
  long double logarithm = 0;
  for (int squarings = 0; squarings <= 60; ++squarings) {
    long double size = 0;
    for (const long double entry : power) size = std::max(size, std::abs(entry));
    if (size == 0) return 0;
    logarithm += std::ldexp(std::log(size), -squarings);
    for (long double& entry : power) entry /= size;
    power = matrix_product(power, power);
  }
  return static_cast<double>(std::exp(logarithm));
}

Vector traces_of_powers(const Vector& matrix) {
  const WideMatrix first(matrix.begin(), matrix.end());
  WideMatrix power = first;
  Vector traces(rows_of(matrix.size()));
  for (double& trace : traces) {
    for (std::size_t i = 0; i < power.size(); i += traces.size() + 1) trace += static_cast<double>(power[i]);
    power = matrix_product(power, first);
  }
  return traces;
}

}  // namespace momenta::formulas
