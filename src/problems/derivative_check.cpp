#include "problems/derivative_check.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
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
    const bool is_vague = !is_known || (scale > 0 && allowed > 0.01 * scale);
    const bool tells_nothing = !is_known || gap == 0 || (is_vague && gap <= allowed);
    worst.keep_worse({i, given[i], expected, tells_nothing ? 0 : gap / allowed});
    if (is_vague) worst.vague.insert(i);
  }
  return worst;
}

/// The rounding of a derivative itself, as a share of its largest component.
double forgiven_share(Scatter scatter) { return std::max(1e-9, 100 * scatter.share); }

/// Compares derivatives of one function at one point with its differences.
class SlopeCheck {
 public:
  /// `everywhere` moves all components. At least `least_share` of the largest derivative is forgiven.
  explicit SlopeCheck(Line everywhere, double least_share = 0)
      : everywhere_(std::move(everywhere)),
        centre_(everywhere_(0)),
        scatter_(measure_scatter(everywhere_)),
        least_share_(least_share) {}

  Discrepancy along(const Line& line, ConstView given, double scale) {
    Discrepancy found = with(scatter_, line, given, scale);
    if (!found.fails() && found.vague.empty()) return found;
    if (!hidden_) hidden_ = measure_hidden_scatter(everywhere_, scatter_);
    return hidden_->size > scatter_.size ? with(*hidden_, line, given, scale) : found;
  }

 private:
  Discrepancy with(Scatter scatter, const Line& line, ConstView given, double scale) const {
    // Coarse differences take steps that cross kinks, which they do not always show.
    const double share = std::max({least_share_, forgiven_share(scatter), scatter.is_coarse() ? 2e-3 : 0});
    const auto is_enough = [&](const Slopes& slopes) {
      const Discrepancy found = compare(given, slopes, scale, share);
      return !found.fails() && found.vague.empty() &&
             largest_size(slopes.doubts) <= std::max(1e-6, 100 * share) * scale;
    };
    Discrepancy found = compare(given, find_slopes(line, centre_, scatter, is_enough), scale, share);
    if (found.fails() && scatter.is_coarse()) found.suspect.insert(found.component);
    return found;
  }

  Line everywhere_;
  Vector centre_;
  Scatter scatter_;
  std::optional<Scatter> hidden_;
  double least_share_;
};

}  // namespace

bool Discrepancy::keep_worse(const Discrepancy& other) {
  const bool is_worse = !std::isnan(excess) && !(other.excess < excess);
  if (is_worse)
    *this = {other.component, other.given,      other.expected,
             other.excess,    std::move(vague), std::move(suspect)};
  vague.insert(other.vague.begin(), other.vague.end());
  suspect.insert(other.suspect.begin(), other.suspect.end());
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
  SlopeCheck check(values_along(objective, u, way_from(u)));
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
    const Discrepancy found = check.along(line, Vector{unit * given[i]}, unit * scale);
    point[i] = u[i];
    worst.keep_worse({i, given[i], found.expected / unit, found.excess});
    if (!found.vague.empty()) worst.vague.insert(i);
    if (!found.suspect.empty()) worst.suspect.insert(i);
  }
  return worst;
}

Discrepancy check_two_slopes(const Objective& objective, ConstView u) {
  Vector gradient(u.size());
  objective.gradient(u, gradient);
  const Vector random = way_from(u);
  Vector uphill(u.size());
  Vector terms(u.size());
  double slope = 0;
  double rise = 0;
  for (std::size_t i = 0; i < u.size(); ++i) {
    slope += terms[i] = gradient[i] * random[i];
    rise += std::abs(terms[i]);
    uphill[i] = terms[i] < 0 ? -random[i] : random[i];
  }
  const Line line = values_along(objective, u, random);
  // A gradient that comes from an iterative solver is seldom better than 1e-4.
  SlopeCheck check(line, 1e-4);
  Discrepancy found = check.along(line, Vector{slope}, euclidean_norm(terms));
  return found.fails() ? found : check.along(values_along(objective, u, uphill), Vector{rise}, rise);
}

Discrepancy check_hessian_vector(const Objective& objective, ConstView u, ConstView w) {
  const double unit = std::max(1.0, largest_size(u)) / euclidean_norm(w);
  Vector way(w.begin(), w.end());
  for (double& x : way) x *= unit;
  Vector given(u.size());
  objective.hessian_vector(u, way, given);
  Discrepancy worst = SlopeCheck(gradients_along(objective, u, way_from(u)))
                          .along(gradients_along(objective, u, way), given, largest_size(given));
  worst.given /= unit;
  worst.expected /= unit;
  return worst;
}

Discrepancy check_minibatch_mean(const Objective& objective, ConstView u, double last) {
  const std::unique_ptr<SampledObjective> sample = objective.sampled({});
  const Line line = gradients_along(*sample, u, way_from(u));
  const Scatter scatter = measure_hidden_scatter(line, measure_scatter(line));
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
