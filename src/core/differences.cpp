// Products with the Hessian of an objective that gives only its gradient.
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <set>

#include "core/objective.hpp"

namespace momenta {
namespace {

struct Difference {
  Vector product;
  double doubt =
      0;  ///< as a share of its largest component; infinite if it is not finite, or is lost in rounding
  double change = 0;  ///< of the gradient, as a share of its largest component
};

/// The central difference of fourth order: (8 (g₁ − g₋₁) − (g₂ − g₋₂)) / 12, over the reach. The two
/// differences of second order in it show whether the reach is short enough.
Difference difference_at(const Objective& objective, ConstView u, ConstView w, double reach) {
  const double size = largest_size(w);
  Difference found{Vector(u.size())};
  Vector disagreement(u.size());
  Vector point(u.size());
  Vector g(u.size());
  double rounding = 0;
  double largest = 0;
  for (const double k : {1, -1, 2, -2}) {
    for (std::size_t i = 0; i < u.size(); ++i) point[i] = u[i] + k * reach * (w[i] / size);
    objective.gradient(point, g);
    for (std::size_t i = 0; i < u.size(); ++i) {
      found.product[i] += (std::abs(k) == 1 ? 8 * k : -k / 2) * g[i];
      disagreement[i] += (std::abs(k) == 1 ? 6 * k : -1.5 * k) * g[i];
    }
    largest = std::max(largest, largest_size(g));
    rounding += 4 * rounding_unit(g) * largest;
  }
  const double error = largest_size(disagreement) + rounding;
  found.doubt = !is_finite(found.product) ? HUGE_VAL : error == 0 ? 0 : error / largest_size(found.product);
  found.change = largest_size(found.product) / (12 * largest);
  for (double& x : found.product) x *= size / (12 * reach);
  return found;
}

constexpr double good_doubt = 1e-5;  // the error of the fourth order is about its square
constexpr double usable_doubt = 0.1;

bool contradicts(const Difference& one, const Difference& other) {
  return distance(one.product, other.product) > 3 * (one.doubt + other.doubt) * euclidean_norm(one.product);
}

using Trial = std::function<Difference(int doublings)>;

/// Returns whether a longer reach was better. One that contradicts a shorter one has seen a term in float32,
/// which did not change at all before.
bool lengthen(const Trial& trial, Difference& best) {
  bool is_better = false;
  for (int k = 1; k <= 3; ++k) {
    Difference next = trial(3 * k);
    if (!(next.doubt < usable_doubt && (next.doubt < best.doubt || contradicts(next, best)))) continue;
    best = std::move(next);
    is_better = true;
  }
  return is_better;
}

bool shorten(const Trial& trial, Difference& best) {
  bool is_better = false;
  for (int k = 1; k <= 8 && best.doubt > good_doubt; ++k) {
    Difference next = trial(-5 * k);
    if (next.doubt < std::min(best.doubt, usable_doubt)) {
      best = std::move(next);
      is_better = true;
    } else if (best.doubt < usable_doubt || (std::isinf(next.doubt) && is_finite(next.product))) {
      break;  // rounding has taken over
    }
  }
  return is_better;
}

/// The size of a component does not tell the length over which Φ bends: 0.004 may be a rate that must not
/// move by 0.001, or the remainder of a number that was 1. So the reach is found by trial.
Vector best_difference(const Objective& objective, ConstView u, ConstView w, double first_reach) {
  constexpr double float32_noise = 8 * std::numeric_limits<float>::epsilon();
  const Trial trial = [&](int doublings) {
    return difference_at(objective, u, w, std::ldexp(first_reach, doublings));
  };
  Difference best = trial(0);
  const bool is_doubtful = best.doubt > good_doubt;
  if (best.change < float32_noise || (is_doubtful && best.doubt * best.change < float32_noise)) {
    if (!lengthen(trial, best)) shorten(trial, best);
  } else if (is_doubtful && !shorten(trial, best)) {
    lengthen(trial, best);
  }
  return std::move(best.product);
}

/// Components whose sizes differ by much cannot share a reach, since the larger would not move at all.
int size_class(double x) { return std::abs(x) < 0x1p13 ? 0 : std::ilogb(x) / 13; }

}  // namespace

void Objective::hessian_vector(ConstView u, ConstView w, View out) const {
  std::ranges::fill(out, is_finite(u) && is_finite(w) ? 0 : NAN);
  if (!is_finite(out)) return;
  std::set<int> classes;
  for (std::size_t i = 0; i < u.size(); ++i) {
    if (w[i] != 0) classes.insert(size_class(u[i]));
  }
  for (const int each : classes) {
    Vector part(w.size());
    double largest = 1;
    for (std::size_t i = 0; i < u.size(); ++i) {
      if (size_class(u[i]) != each) continue;
      part[i] = w[i];
      largest = std::max(largest, std::abs(u[i]));
    }
    const Vector product = best_difference(*this, u, part, 1e-4 * largest);
    for (std::size_t i = 0; i < u.size(); ++i) out[i] += product[i];
  }
}

}  // namespace momenta
