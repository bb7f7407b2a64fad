#pragma once

#include <cmath>

#include "core/scheme.hpp"

namespace momenta::models {

/// λ̄ = 1/(1 − λ), by which momentum speeds up the gradient flow.
inline double lambda_bar(const Scheme& s) { return 1 / (1 - s.lambda); }

/// α = ½(1 + λ − 2a(1 − λ)), the mass per unit of h. What only rounding keeps from 0 is 0.
inline double mass_factor(const Scheme& s) {
  const double alpha = (1 + s.lambda - 2 * s.a * (1 - s.lambda)) / 2;
  return std::abs(alpha) < 1e-12 ? 0 : alpha;
}

/// c = λ̄(λ̄ − a − ½), the weight of the modified potential. Equation (19) prints + ½.
inline double potential_factor(const Scheme& s) { return lambda_bar(s) * (lambda_bar(s) - s.a - 0.5); }

}  // namespace momenta::models
