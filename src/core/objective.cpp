#include "core/objective.hpp"

#include <algorithm>
#include <cmath>

namespace momenta {

double Objective::value_and_gradient(ConstView u, View out) const {
  gradient(u, out);
  return value(u);
}

void Objective::hessian_vector(ConstView u, ConstView w, View out) const {
  std::ranges::fill(out, 0);
  const double size = largest_size(w);
  if (size == 0) return;
  // The central difference of fourth order: (8 (g₁ − g₋₁) − (g₂ − g₋₂)) / 12, over the reach.
  const double reach = 1e-4 * std::max(1.0, largest_size(u));
  Vector point(u.size());
  Vector g(u.size());
  for (const double k : {1, -1, 2, -2}) {
    for (std::size_t i = 0; i < u.size(); ++i) point[i] = u[i] + k * reach * (w[i] / size);
    gradient(point, g);
    for (std::size_t i = 0; i < u.size(); ++i) out[i] += (std::abs(k) == 1 ? 8 * k : -k / 2) * g[i];
  }
  for (double& x : out) x *= size / (12 * reach);
}

std::unique_ptr<SampledObjective> Objective::sampled(std::optional<std::uint64_t> /*shuffle_seed*/) const {
  return nullptr;
}

double largest_size(ConstView x) {
  double largest = 0;
  for (const double value : x) largest = std::max(largest, std::abs(value));
  return largest;
}

double euclidean_norm(ConstView x) {
  double sum = 0;
  for (const double value : x) sum += value * value;
  return std::sqrt(sum);
}

double distance(ConstView x, ConstView y) {
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += (x[i] - y[i]) * (x[i] - y[i]);
  return std::sqrt(sum);
}

}  // namespace momenta
