#pragma once

#include "methods/method.hpp"

namespace momenta::methods {

Method gradient_flow_euler();
Method general_momentum();
Method heavy_ball();
Method nesterov();
Method heavy_ball_mu();
Method nesterov_mu();
Method nesterov_schedule();
Method wilson();

/// uₙ₊₁ = uₙ + λ(uₙ − uₙ₋₁) + h f(uₙ + a(uₙ − uₙ₋₁)), with p = uₙ − uₙ₋₁.
constexpr Step momentum_step(double h, double lambda, double a) {
  return {.look_ahead = a, .decay = lambda, .rate = h, .move_after = 1};
}

/// That step with the scheme's own λ and a at every n.
inline Step constant_momentum_step(const Scheme& s, std::int64_t /*n*/) {
  return momentum_step(s.h, s.lambda, s.a);
}

}  // namespace momenta::methods
