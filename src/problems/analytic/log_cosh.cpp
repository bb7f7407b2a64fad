// Φ = Σ qᵢ log cosh uᵢ: the quadratic ½ Σ qᵢuᵢ² near 0, but with three derivatives that are bounded on all
// of ℝᵈ, as Assumption 1 of Kovachki and Stuart (JMLR 2021) asks.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/error.hpp"
#include "problems/objective/setup.hpp"

namespace momenta::problems {
namespace {

/// Keeps its digits near 0, and does not overflow far from it.
double log_of_cosh(double x) {
  if (std::abs(x) > 20) return std::abs(x) - std::numbers::ln2;
  const double half = std::sinh(x / 2);
  return std::log1p(2 * half * half);
}

class LogCosh : public Objective {
 public:
  explicit LogCosh(Vector curvatures) : q_(std::move(curvatures)) {}

  std::size_t dimension() const override { return q_.size(); }
  double value(ConstView u) const override {
    double sum = 0;
    for (std::size_t i = 0; i < u.size(); ++i) sum += q_[i] * log_of_cosh(u[i]);
    return sum;
  }
  void gradient(ConstView u, View out) const override {
    for (std::size_t i = 0; i < u.size(); ++i) out[i] = q_[i] * std::tanh(u[i]);
  }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    for (std::size_t i = 0; i < u.size(); ++i) {
      const double sech = 1 / std::cosh(u[i]);
      out[i] = q_[i] * sech * sech * w[i];
    }
  }
  /// |tanh| < 1, sech² ≤ 1, and |2 sech² tanh| ≤ 4/(3√3).
  std::optional<DerivativeBounds> bounds() const override {
    const double largest = *std::max_element(q_.begin(), q_.end());
    return DerivativeBounds{.b0 = distance(q_, Vector(q_.size(), 0.0)),
                            .b1 = largest,
                            .b2 = largest * 4 / (3 * std::numbers::sqrt3)};
  }
  std::optional<Vector> minimiser() const override { return Vector(q_.size(), 0.0); }

 private:
  Vector q_;
};

std::shared_ptr<Problem> make_log_cosh(const Settings& settings, const DataSets& /*data*/) {
  const Vector& q = finite_numbers(settings, "curvatures");
  if (*std::min_element(q.begin(), q.end()) <= 0) {
    throw SettingError("curvatures", "\"curvatures\" holds a number that is not above 0; give positive ones");
  }
  const Vector start = start_point(settings, q.size());
  return objective_problem({.objective = std::make_shared<LogCosh>(q),
                            .start = start,
                            .canonical = Settings{{"curvatures", q}, {"start", start}}},
                           settings);
}

}  // namespace

Kind log_cosh() {
  return {.name = "log-cosh",
          .keys = {{.name = "curvatures", .type = SettingType::numbers, .fallback = Vector{1, 0.05}},
                   {.name = "start", .type = SettingType::numbers}},
          .make = make_log_cosh};
}

}  // namespace momenta::problems
