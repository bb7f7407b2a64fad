#pragma once

#include <string_view>

#include "core/objective.hpp"
#include "core/scheme.hpp"
#include "models/numerics.hpp"

namespace momenta::models {

/// Theorem 3 holds for h ≤ (1 − λ)²/(2αB₁). This is 0 where α ≤ 0. The scheme's h is not read.
double hamiltonian_step_limit(double b1, const Scheme& scheme);

/// The constants of Appendix C of Kovachki and Stuart (JMLR 2021), with the smallest admissible γ and δ.
/// Those that rest on a condition that fails are NaN.
struct ManifoldConstants {
  double gamma = not_a_number;  ///< bounds |g|
  double k1 = not_a_number;
  double k3 = not_a_number;
  double alpha0 = not_a_number;
  double alpha1 = not_a_number;
  double alpha2 = not_a_number;
  double delta = not_a_number;  ///< bounds the Lipschitz constant of g
  double k2 = not_a_number;
  double q1 = not_a_number;
  double q2 = not_a_number;
  double q3 = not_a_number;           ///< also the paper's c, with which p = ξ + h z(ξ) is solved for ξ
  double contraction = not_a_number;  ///< μ, the contraction factor of T
  double attraction = not_a_number;   ///< λ + h²λδ, the rate that Theorem 5 states
  double attraction_corrected = not_a_number;  ///< (λ + haB₁)(1 + hK₂), the rate that its argument gives
  std::string_view failed_condition;           ///< the first that fails; empty if all hold
};

ManifoldConstants manifold_constants(const DerivativeBounds& bounds, const Scheme& scheme);

/// The largest h for which the conditions of Theorems 5 and 6 hold. The scheme's h is not read.
double manifold_step_limit(const DerivativeBounds& bounds, const Scheme& scheme);

}  // namespace momenta::models
