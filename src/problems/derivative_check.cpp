#include "problems/derivative_check.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace momenta::problems {
namespace {

constexpr double relative_reach = 1e-5;  // near the cube root of the rounding unit
constexpr double relative_tolerance = 1e-6;
constexpr double sum_rounding = 8 * std::numeric_limits<double>::epsilon();

struct Slope {
  double value = 0;
  double doubt = 0;
};

/// From a function's values at −reach, −reach/2, reach/2 and reach: two central differences, extrapolated.
Slope slope_from(double far_behind, double behind, double ahead, double far_ahead, double reach) {
  const double coarse = (far_ahead - far_behind) / (2 * reach);
  const double fine = (ahead - behind) / reach;
  return {fine + (fine - coarse) / 3,
          4 * std::abs(fine - coarse) + sum_rounding * (std::abs(ahead) + std::abs(behind)) / reach};
}

/// `scale` is the size of the largest component.
Discrepancy compare(std::size_t component, double given, Slope slope, double scale) {
  if (!std::isfinite(slope.value)) return {component, given, slope.value, 0, true};
  const double allowed = slope.doubt + relative_tolerance * std::abs(slope.value) + 1e-9 * scale;
  const double gap = std::abs(given - slope.value);
  return {component, given, slope.value, gap == 0 ? 0 : gap / allowed, scale > 0 && allowed > 0.01 * scale};
}

}  // namespace

bool Discrepancy::keep_worse(const Discrepancy& other) {
  const bool either_is_vague = is_vague || other.is_vague;
  const bool is_worse = !std::isnan(excess) && !(other.excess < excess);
  if (is_worse) *this = other;
  is_vague = either_is_vague;
  return is_worse;
}

Vector point_near(Vector u, double reach, RandomStream& random) {
  for (double& x : u) x += random.symmetric(reach * std::max(1.0, std::abs(x)));
  return u;
}

Discrepancy check_gradient(const Objective& objective, ConstView u, std::size_t most_components) {
  Vector given(u.size());
  objective.gradient(u, given);
  const double scale = largest_size(given);
  Vector point(u.begin(), u.end());
  Discrepancy worst;
  const std::size_t count = std::min(u.size(), most_components);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t i = count == 1 ? 0 : k * (u.size() - 1) / (count - 1);
    const double reach = relative_reach * std::max(1.0, std::abs(u[i]));
    const auto value_at = [&](double share) {
      point[i] = u[i] + share * reach;
      return objective.value(point);
    };
    const Slope slope = slope_from(value_at(-1), value_at(-0.5), value_at(0.5), value_at(1), reach);
    point[i] = u[i];
    worst.keep_worse(compare(i, given[i], slope, scale));
  }
  return worst;
}

Discrepancy check_hessian_vector(const Objective& objective, ConstView u, ConstView w) {
  const double reach = relative_reach * std::max(1.0, largest_size(u)) / distance(w, Vector(w.size()));
  std::vector<Vector> gradients;
  Vector point(u.size());
  for (const double share : {-1.0, -0.5, 0.5, 1.0}) {
    for (std::size_t i = 0; i < u.size(); ++i) point[i] = u[i] + share * reach * w[i];
    objective.gradient(point, gradients.emplace_back(u.size()));
  }
  Vector given(u.size());
  objective.hessian_vector(u, w, given);
  const double scale = largest_size(given);
  // A component that cancels to nearly nothing still has the rounding of its terms.
  const double rounding = sum_rounding * largest_size(gradients[0]) / reach;
  Discrepancy worst;
  for (std::size_t i = 0; i < u.size(); ++i) {
    Slope slope = slope_from(gradients[0][i], gradients[1][i], gradients[2][i], gradients[3][i], reach);
    slope.doubt += rounding;
    worst.keep_worse(compare(i, given[i], slope, scale));
  }
  return worst;
}

Discrepancy check_minibatch_mean(const Objective& objective, ConstView u, double last) {
  const std::unique_ptr<SampledObjective> sample = objective.sampled({});
  Vector gradient(u.size());
  Vector mean(u.size());
  double scale = 0;
  for (std::int64_t step = 0; step < objective.minibatches(); ++step) {
    sample->select(step);
    sample->gradient(u, gradient);
    scale = std::max(scale, largest_size(gradient));
    const double weight = step + 1 == objective.minibatches() ? last : 1;
    for (std::size_t i = 0; i < u.size(); ++i)
      mean[i] += weight * gradient[i] / (static_cast<double>(objective.minibatches() - 1) + last);
  }
  objective.gradient(u, gradient);
  Discrepancy worst;
  for (std::size_t i = 0; i < u.size(); ++i) worst.keep_worse(compare(i, gradient[i], {mean[i]}, scale));
  return worst;
}

}  // namespace momenta::problems
