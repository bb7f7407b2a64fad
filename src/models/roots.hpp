#pragma once

#include <cmath>

#include "core/scheme.hpp"

namespace momenta::models {

/// On curvature q, the method's modes grow by the roots of z² − (1 + λ − hq(1 + a))z + (λ − haq).
struct Roots {
  double slow = 0;
  double fast = 0;
  double slope = 0;  ///< v/u on the slow mode, (1 − 1/slow)/h
};

/// Below this value of hq the roots are real and the slow one is the greater in size. It is (1 − √λ)² for
/// heavy ball.
inline double largest_separating_hq(const Scheme& s) {
  const double spare = s.lambda - s.a * (1 - s.lambda);
  if (spare < 0) return (1 + s.lambda) / (1 + s.a);  // always real, and here of opposite sign and equal size
  const double root = (1 - s.lambda) / (1 + std::sqrt(spare));
  return root * root;
}

/// Solves y² − by + hq = 0 for y = 1 − z, which keeps its digits as h → 0.
inline Roots roots(const Scheme& s, double q) {
  const double hq = s.h * q;
  const double b = 1 - s.lambda + hq * (1 + s.a);
  const double large = (b + std::sqrt(std::fmax(0, b * b - 4 * hq))) / 2;
  return {.slow = 1 - hq / large, .fast = 1 - large, .slope = -q / (large - hq)};
}

}  // namespace momenta::models
