#include "problems/derivative_check.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "problems/slopes.hpp"

namespace momenta::problems {
namespace {

/// The line through u that has moved by `way` at t = 1.
Line line_through(ConstView u, const Vector& way, const std::function<Vector(ConstView)>& function) {
  return [u, way, function](double t) {
    Vector point(u.size());
    for (std::size_t i = 0; i < u.size(); ++i) point[i] = u[i] + t * way[i];
    return function(point);
  };
}

Line values_along(const Objective& objective, ConstView u, const Vector& way) {
  return line_through(u, way, [&objective](ConstView point) { return Vector{objective.value(point)}; });
}

Line gradients_along(const Objective& objective, ConstView u, const Vector& way) {
  return line_through(u, way, [&objective](ConstView point) {
    Vector gradient(point.size());
    objective.gradient(point, gradient);
    return gradient;
  });
}

double own_size(double x) { return x == 0 ? 1 : std::abs(x); }

/// Always the same random way, which moves each component by a half to the whole of its own size.
Vector way_from(ConstView u) {
  RandomStream random(0, Purpose::synthetic, 1);
  Vector way(u.size());
  for (std::size_t i = 0; i < u.size(); ++i) {
    const double draw = random.symmetric(0.5);
    way[i] = (draw + std::copysign(0.5, draw)) * own_size(u[i]);
  }
  return way;
}

/// The component that fits worst. `scale` is the size of the largest one, and `share` of it is forgiven.
Discrepancy compare(ConstView given, const Slopes& slopes, double scale, double share) {
  constexpr double relative_tolerance = 1e-6;
  Discrepancy worst;
  for (std::size_t i = 0; i < given.size(); ++i) {
    const double expected = slopes.values[i];
    const double allowed = slopes.doubts[i] + relative_tolerance * std::abs(expected) + share * scale;
    const double gap = std::abs(given[i] - expected);
    const bool is_known = std::isfinite(expected);
    worst.keep_worse({i, given[i], expected, gap == 0 || !is_known ? 0 : gap / allowed});
    if (!is_known || (scale > 0 && allowed > 0.01 * scale)) worst.vague.insert(i);
  }
  return worst;
}

/// The rounding of a derivative itself, as a share of its largest component.
double forgiven_share(Scatter scatter) { return std::max(1e-9, 100 * scatter.share); }

Discrepancy check_slopes(const Line& line, ConstView centre, Scatter scatter, ConstView given, double scale,
                         double share) {
  const auto is_enough = [&](const Slopes& slopes) {
    const Discrepancy found = compare(given, slopes, scale, share);
    return !found.fails() && found.vague.empty() &&
           largest_size(slopes.doubts) <= std::max(1e-6, 100 * share) * scale;
  };
  return compare(given, find_slopes(line, centre, scatter, is_enough), scale, share);
}

}  // namespace

bool Discrepancy::keep_worse(const Discrepancy& other) {
  const bool is_worse = !std::isnan(excess) && !(other.excess < excess);
  if (is_worse) *this = {other.component, other.given, other.expected, other.excess, std::move(vague)};
  vague.insert(other.vague.begin(), other.vague.end());
  return is_worse;
}

Vector point_near(Vector u, double reach, RandomStream& random, double least) {
  for (double& x : u) x += random.symmetric(reach * std::max(least, own_size(x)));
  return u;
}

Discrepancy check_gradient(const Objective& objective, ConstView u, std::size_t most_components) {
  Vector given(u.size());
  objective.gradient(u, given);
  const double scale = largest_size(given);
  const Vector centre = {objective.value(u)};
  const Scatter scatter = measure_scatter(values_along(objective, u, way_from(u)));
  Vector point(u.begin(), u.end());
  Discrepancy worst;
  const std::size_t count = std::min(u.size(), most_components);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t i = count == 1 ? 0 : k * (u.size() - 1) / (count - 1);
    const double unit = std::max(1.0, std::abs(u[i]));
    const Line line = [&](double t) {
      point[i] = u[i] + t * unit;
      return Vector{objective.value(point)};
    };
    const Discrepancy found =
        check_slopes(line, centre, scatter, Vector{unit * given[i]}, unit * scale, forgiven_share(scatter));
    point[i] = u[i];
    worst.keep_worse({i, given[i], found.expected / unit, found.excess});
    if (!found.vague.empty()) worst.vague.insert(i);
  }
  return worst;
}

Discrepancy check_one_slope(const Objective& objective, ConstView u) {
  Vector terms(u.size());
  objective.gradient(u, terms);
  const Vector way = way_from(u);
  double given = 0;
  for (std::size_t i = 0; i < u.size(); ++i) given += terms[i] *= way[i];
  const Line line = values_along(objective, u, way);
  const Scatter scatter = measure_scatter(line);
  // A gradient that comes from an iterative solver is seldom better than this.
  const double share = std::max(1e-4, forgiven_share(scatter));
  return check_slopes(line, line(0), scatter, Vector{given}, euclidean_norm(terms), share);
}

Discrepancy check_hessian_vector(const Objective& objective, ConstView u, ConstView w) {
  const double unit = std::max(1.0, largest_size(u)) / euclidean_norm(w);
  Vector way(w.begin(), w.end());
  for (double& x : way) x *= unit;
  Vector given(u.size());
  objective.hessian_vector(u, way, given);
  const Line line = gradients_along(objective, u, way);
  const Scatter scatter = measure_scatter(gradients_along(objective, u, way_from(u)));
  Discrepancy worst =
      check_slopes(line, line(0), scatter, given, largest_size(given), forgiven_share(scatter));
  worst.given /= unit;
  worst.expected /= unit;
  return worst;
}

Discrepancy check_minibatch_mean(const Objective& objective, ConstView u, double last) {
  const std::unique_ptr<SampledObjective> sample = objective.sampled({});
  const Scatter scatter = measure_scatter(gradients_along(*sample, u, way_from(u)));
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
  // What looks like more scatter than that of float32 is a kink, which does not keep the mean from agreeing.
  return compare(gradient, {mean, Vector(u.size())}, scale, std::min(1e-4, forgiven_share(scatter)));
}

}  // namespace momenta::problems
