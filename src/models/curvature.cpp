#include "models/curvature.hpp"

#include <algorithm>
#include <utility>

#include "core/interruption.hpp"
#include "models/numerics.hpp"
#include "models/tridiagonal.hpp"

namespace momenta::models {
namespace {

constexpr std::size_t most_lanczos_steps = 48;
/// Beyond this dimension only two vectors are kept. Rounding then repeats eigenvalues, but leaves the range.
constexpr std::size_t largest_full_basis = 10'000;

Tridiagonal lanczos(std::size_t dimension, const Product& product) {
  Vector next(dimension);
  for (std::size_t i = 0; i < dimension; ++i)
    next[i] = 0.5 + std::sin(static_cast<double>((i + 1) * (i + 1)));
  std::vector<Vector> basis;
  Tridiagonal t;
  double size = euclidean_norm(next);
  while (t.rows() < std::min(dimension, most_lanczos_steps)) {
    heed_stop();
    t.beside.push_back(basis.empty() ? 0 : size);
    for (double& x : next) x /= size;
    if (dimension > largest_full_basis && basis.size() == 2) basis.erase(basis.begin());
    basis.push_back(next);
    product(basis.back(), next);
    t.diagonal.push_back(dot(next, basis.back()));
    const double before = euclidean_norm(next);
    for (int pass = 0; pass < 2; ++pass) {  // the second removes what rounding left of the first
      for (const Vector& b : basis) {
        const double along = dot(next, b);
        for (std::size_t i = 0; i < dimension; ++i) next[i] -= along * b[i];
      }
    }
    size = euclidean_norm(next);
    if (!(size > 1e-12 * before)) break;
  }
  return t;
}

}  // namespace

EigenvalueRange eigenvalue_range(std::size_t dimension, const Product& product) {
  const Tridiagonal t = lanczos(dimension, product);
  return {.least = -t.eigenvalue(0, -1), .greatest = t.eigenvalue(0)};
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
