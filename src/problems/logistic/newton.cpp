#include "problems/logistic/newton.hpp"

#include <algorithm>
#include <numeric>

#include "core/interruption.hpp"

namespace momenta::problems {
namespace {

double inner(const Vector& x, const Vector& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

/// Solves ∇²Φ(u) x = b to three digits, by conjugate gradients. Returns whether it got that far.
bool solve_newton(const Objective& objective, ConstView diagonal, const Vector& u, Vector b, Vector& x) {
  constexpr int most_products = 2000;
  Vector scaled(u.size());
  Vector direction(u.size());
  Vector product(u.size());
  std::ranges::fill(x, 0);
  double first = 0;
  double before = 1;
  for (int k = 0; k < most_products; ++k) {
    heed_stop();
    for (std::size_t i = 0; i < u.size(); ++i) scaled[i] = b[i] / diagonal[i];
    const double residual = inner(b, scaled);
    if (k == 0) first = residual;
    if (residual <= 1e-6 * first) return true;
    for (std::size_t i = 0; i < u.size(); ++i) direction[i] = scaled[i] + residual / before * direction[i];
    before = residual;
    objective.hessian_vector(u, direction, product);
    const double length = residual / inner(direction, product);
    if (!(length > 0)) return false;
    for (std::size_t i = 0; i < u.size(); ++i) {
      x[i] += length * direction[i];
      b[i] -= length * product[i];
    }
  }
  return false;
}

}  // namespace

std::optional<double> least_value(const Objective& objective, ConstView diagonal) {
  constexpr int most_steps = 200;
  constexpr double rounding = 1e-14;  // of a value, relative to it
  Vector u(objective.dimension());
  Vector gradient(u.size());
  Vector step(u.size());
  Vector next(u.size());
  for (int n = 0; n < most_steps; ++n) {
    const double value = objective.value_and_gradient(u, gradient);
    const bool is_solved = solve_newton(objective, diagonal, u, gradient, step);
    // Near the minimiser, this is twice Φ − Φ*.
    const double decrement = inner(gradient, step);
    if (is_solved && decrement <= 1e-18 * value) return value;
    for (double length = 1;; length /= 2) {
      if (length < 1e-12 || !(decrement > 0)) return std::nullopt;
      for (std::size_t i = 0; i < u.size(); ++i) next[i] = u[i] - length * step[i];
      if (objective.value(next) <= value * (1 + rounding) - 1e-4 * length * decrement) break;
    }
    u.swap(next);
  }
  return std::nullopt;
}

}  // namespace momenta::problems
