#include "core/objective.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace momenta {

double Objective::value_and_gradient(ConstView u, View out) const {
  gradient(u, out);
  return value(u);
}

std::unique_ptr<SampledObjective> Objective::sampled(std::optional<std::uint64_t> /*shuffle_seed*/) const {
  return nullptr;
}

double largest_size(ConstView x) {
  double largest = 0;
  for (const double value : x) largest = std::max(largest, std::abs(value));
  return largest;
}

bool is_finite(ConstView x) {
  return std::ranges::all_of(x, [](double value) { return std::isfinite(value); });
}

double rounding_unit(ConstView x) {
  const auto is_float = [](double value) {
    return std::abs(value) <= std::numeric_limits<float>::max() && static_cast<float>(value) == value;
  };
  return std::ranges::all_of(x, is_float) ? std::numeric_limits<float>::epsilon()
                                          : std::numeric_limits<double>::epsilon();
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
