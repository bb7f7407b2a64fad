// Momentum tuned to a μ-strongly convex objective (Nesterov, 2004): λ = (1 − √(μh))/(1 + √(μh)).
#include <fmt/core.h>

#include <cmath>

#include "core/error.hpp"
#include "methods/rules.hpp"

namespace momenta::methods {
namespace {

Scheme tuned(const Parameters& p, bool looks_ahead) {
  if (p.mu * p.h > 1) {
    throw SettingError("h", fmt::format("hb-mu and nag-mu need mu * h <= 1, or their momentum factor is "
                                        "negative, but mu = {} and h = {}; lower one of them",
                                        p.mu, p.h));
  }
  const double root = std::sqrt(p.mu * p.h);
  const double lambda = (1 - root) / (1 + root);
  return {.family = Family::tuned_momentum,
          .h = p.h,
          .lambda = lambda,
          .a = looks_ahead ? lambda : 0,
          .mu = p.mu};
}

}  // namespace

Method heavy_ball_mu() {
  return {.name = "hb-mu",
          .parameters = {"mu"},
          .scheme = [](const Parameters& p) { return tuned(p, false); },
          .step = constant_momentum_step};
}

Method nesterov_mu() {
  return {.name = "nag-mu",
          .parameters = {"mu"},
          .scheme = [](const Parameters& p) { return tuned(p, true); },
          .step = constant_momentum_step};
}

}  // namespace momenta::methods
