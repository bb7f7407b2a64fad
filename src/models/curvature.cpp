#include "models/curvature.hpp"

#include <algorithm>
#include <utility>

#include "models/numerics.hpp"

namespace momenta::models {
namespace {

constexpr std::size_t most_lanczos_steps = 48;
/// Beyond this dimension only two vectors are kept. Rounding then repeats eigenvalues, but leaves the range.
constexpr std::size_t largest_full_basis = 10'000;

struct Tridiagonal {
  Vector diagonal;
  Vector beside;  ///< beside[i] joins rows i − 1 and i; beside[0] = 0
};

Tridiagonal lanczos(std::size_t dimension, const std::function<void(ConstView, View)>& product,
                    const std::function<bool(const Tridiagonal&)>& is_enough = {}) {
  Vector next(dimension);
  for (std::size_t i = 0; i < dimension; ++i)
    next[i] = 0.5 + std::sin(static_cast<double>((i + 1) * (i + 1)));
  std::vector<Vector> basis;
  Tridiagonal t;
  double size = length(next);
  while (t.diagonal.size() < std::min(dimension, most_lanczos_steps)) {
    t.beside.push_back(basis.empty() ? 0 : size);
    for (double& x : next) x /= size;
    if (dimension > largest_full_basis && basis.size() == 2) basis.erase(basis.begin());
    basis.push_back(next);
    product(basis.back(), next);
    t.diagonal.push_back(dot(next, basis.back()));
    if (is_enough && is_enough(t)) break;
    const double before = length(next);
    for (int pass = 0; pass < 2; ++pass) {  // the second removes what rounding left of the first
      for (const Vector& b : basis) {
        const double along = dot(next, b);
        for (std::size_t i = 0; i < dimension; ++i) next[i] -= along * b[i];
      }
    }
    size = length(next);
    if (!(size > 1e-12 * before)) break;
  }
  return t;
}

/// The greatest eigenvalue of sign · T is the least x for which x − sign · T has only positive pivots.
double greatest_eigenvalue(const Tridiagonal& t, double sign) {
  double high = length(t.diagonal) + 2 * length(t.beside);
  double low = -high;
  for (int halving = 0; halving < 56; ++halving) {
    const double x = (low + high) / 2;
    double pivot = 1;
    for (std::size_t i = 0; i < t.diagonal.size() && pivot > 0; ++i) {
      pivot = x - sign * t.diagonal[i] - t.beside[i] * t.beside[i] / pivot;
    }
    (pivot > 0 ? high : low) = x;
  }
  return low;
}

}  // namespace

EigenvalueRange eigenvalue_range(std::size_t dimension, const std::function<void(ConstView, View)>& product) {
  const Tridiagonal t = lanczos(dimension, product);
  return {.least = -greatest_eigenvalue(t, -1), .greatest = greatest_eigenvalue(t, 1)};
}

double largest_eigenvalue(std::size_t dimension, const std::function<void(ConstView, View)>& product) {
  double estimate = not_a_number;
  int calm_steps = 0;
  lanczos(dimension, product, [&](const Tridiagonal& t) {
    const double before = std::exchange(estimate, greatest_eigenvalue(t, 1));
    calm_steps = std::abs(estimate - before) <= 1e-5 * std::abs(estimate) ? calm_steps + 1 : 0;
    return calm_steps == 2;
  });
  return estimate;
}

std::vector<Vector> known_points(const Objective& objective, ConstView start) {
  std::vector<Vector> points = {Vector(start.begin(), start.end())};
  if (auto minimiser = objective.minimiser()) points.push_back(std::move(*minimiser));
  return points;
}

EigenvalueRange curvature_range(const Objective& objective, ConstView start) {
  if (const Spectrum* spectrum = objective.spectrum()) {
    const auto [least, greatest] = std::minmax_element(spectrum->values.begin(), spectrum->values.end());
    return {.least = *least, .greatest = *greatest};
  }
  EigenvalueRange all{.least = not_a_number, .greatest = not_a_number};
  for (const Vector& u : known_points(objective, start)) {
    const EigenvalueRange here =
        eigenvalue_range(u.size(), [&](ConstView w, View out) { objective.hessian_vector(u, w, out); });
    all = {.least = std::fmin(all.least, here.least), .greatest = std::fmax(all.greatest, here.greatest)};
  }
  return all;
}

}  // namespace momenta::models
