#include "models/bounds.hpp"

#include "models/constants.hpp"

namespace momenta::models {

double hamiltonian_step_limit(double b1, const Scheme& scheme) {
  const double alpha = mass_factor(scheme);
  return alpha > 0 ? (1 - scheme.lambda) * (1 - scheme.lambda) / (2 * alpha * b1) : 0;
}

ManifoldConstants manifold_constants(const DerivativeBounds& bounds, const Scheme& scheme) {
  const auto [b0, b1, b2] = bounds;
  const double h = scheme.h;
  const double lambda = scheme.lambda;
  const double a = scheme.a;
  const double bar = lambda_bar(scheme);
  ManifoldConstants c;
  const auto fail = [&c](std::string_view condition) {
    c.failed_condition = condition;
    return c;
  };

  // The paper's τ₁ has + hB₁(…) in this denominator, which does not solve its own inequality.
  const double room = 1 - lambda - h * b1 * (a + lambda * bar);
  if (!(room > 0)) return fail("lambda + h B1 (a + lambda/(1 - lambda)) < 1");
  c.gamma = bar * b0 * b1 * (a + bar) / room;
  c.k1 = bar * b0 + h * c.gamma;
  c.k3 = b0 + lambda * c.k1;

  // With K₂ = λ̄B₁ + hδ, the proof that T maps Γ to Γ has K = λδ + slope·K₂ + rest and c = h(carry·K₂ + B₁).
  // The αᵢ are the coefficients of K − δ(1 − c) as a polynomial in δ.
  const double carry = lambda + h * a * b1;
  const double bend = b1 + h * b2 * c.k3;
  const double slope = a * (b1 + h * a * b2 * c.k1) + bar * carry * bend;
  const double rest = a * b2 * c.k1 + bar * (bend * b1 + b2 * c.k3);
  c.alpha2 = h * h * carry;
  c.alpha1 = lambda - 1 + h * (slope + b1 * (1 + bar * carry));
  c.alpha0 = slope * bar * b1 + rest;
  const double discriminant = c.alpha1 * c.alpha1 - 4 * c.alpha2 * c.alpha0;
  if (!(c.alpha1 < 0)) return fail("alpha1 < 0");
  if (!(discriminant > 0)) return fail("alpha1^2 > 4 alpha2 alpha0");
  c.delta = 2 * c.alpha0 / (std::sqrt(discriminant) - c.alpha1);

  c.k2 = bar * b1 + h * c.delta;
  c.q1 = lambda * c.delta + slope * c.k2 + rest;
  c.q2 = h * slope;
  c.q3 = h * (carry * c.k2 + b1);
  if (!(c.q3 < 1)) return fail("Q3 < 1");
  c.contraction = lambda + c.q2 + c.alpha2 * c.q1 / (1 - c.q3);
  c.attraction = lambda + h * h * lambda * c.delta;
  c.attraction_corrected = carry * (1 + h * c.k2);
  if (!(c.contraction < 1)) return fail("mu < 1");
  if (!(c.attraction < 1)) return fail("lambda + h^2 lambda delta < 1");
  return c;
}

double manifold_step_limit(const DerivativeBounds& bounds, const Scheme& scheme) {
  // Every constant grows with h, and α₁ ≥ λ − 1 + hB₁ is no longer negative at h = 1/B₁.
  const double too_large = std::fmin(1 / bounds.b1, std::numeric_limits<double>::max());
  return largest_passing(too_large, 1e-14, [&](double h) {
    Scheme trial = scheme;
    trial.h = h;
    return manifold_constants(bounds, trial).failed_condition.empty();
  });
}

}  // namespace momenta::models
