// What the paper's methods share. Each states its step twice: as formulas, from which its flows are derived,
// and as coefficients, which are quicker on small problems. A test holds the two together.
#pragma once

#include "methods/method.hpp"

namespace momenta::methods {

inline Key lambda_key() {
  return {.name = "lambda",
          .fallback = 0.9,
          .limits = {below_one.holds, "the momentum factor must be at least 0 and below 1, such as 0.9"}};
}

inline Key mu_key() {
  return {.name = "mu", .fallback = 1.0, .limits = {above_zero.holds, "it must be above 0, such as 1"}};
}

/// uₙ₊₁ = uₙ + λ(uₙ − uₙ₋₁) + h f(uₙ + a(uₙ − uₙ₋₁)), with p = uₙ − uₙ₋₁.
constexpr Step momentum_step(double h, double lambda, double a) {
  return {.look_ahead = a, .decay = lambda, .rate = h, .move_after = 1};
}

/// The same as formulas, for formulas of λ and of a. An empty `a` is 0.
inline formulas::RuleText momentum_text(const std::string& lambda, const std::string& a,
                                        const std::string& time_step = "h") {
  return {.state = {{"p"}},
          .step = "p = " + lambda + "*p - h*g\nu = u + p",
          .at = a.empty() ? "u" : "u + " + a + "*p",
          .time_step = time_step};
}

}  // namespace momenta::methods
