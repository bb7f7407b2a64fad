// The split step for u″ + 2√μ u′ = f (Wilson, Recht and Jordan, 2016), with p = v and e = exp(−2√(μh)):
//
//     uₙ₊₁ = uₙ + (1 − e)/(2√μ) · vₙ
//     vₙ₊₁ = e vₙ − √h ∇Φ(uₙ₊₁)
#include <cmath>

#include "methods/rules.hpp"

namespace momenta::methods {
namespace {

Step split_step(const Scheme& s, std::int64_t /*n*/) {
  const double exponent = -2 * std::sqrt(s.mu * s.h);
  const double drift = -std::expm1(exponent) / (2 * std::sqrt(s.mu));
  return {.look_ahead = drift, .decay = std::exp(exponent), .rate = std::sqrt(s.h), .move_before = drift};
}

}  // namespace

Method wilson() {
  return {.name = "wilson",
          .parameters = {"mu"},
          .scheme =
              [](const Parameters& p) { return Scheme{.family = Family::split_step, .h = p.h, .mu = p.mu}; },
          .step = split_step};
}

}  // namespace momenta::methods
