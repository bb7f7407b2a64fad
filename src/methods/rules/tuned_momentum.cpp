// Momentum tuned to a μ-strongly convex objective: λ = (1 − √(μh))/(1 + √(μh)).
#include <fmt/format.h>

#include <cmath>

#include "core/error.hpp"
#include "methods/rules/momentum.hpp"

namespace momenta::methods {
namespace {

Step tuned_step(double h, double mu, bool looks_ahead) {
  const double root = std::sqrt(mu * h);
  const double lambda = (1 - root) / (1 + root);
  return momentum_step(h, lambda, looks_ahead ? lambda : 0);
}

Rule tuned_rule(double h, double mu, bool looks_ahead) {
  if (mu * h > 1) {
    throw SettingError("h", fmt::format("hb-mu and nag-mu need mu * h <= 1, or their momentum factor is "
                                        "negative, but mu = {} and h = {}; lower one of them",
                                        mu, h));
  }
  const Step step = tuned_step(h, mu, looks_ahead);
  return {.scheme = {.family = Family::tuned_momentum,
                     .h = h,
                     .lambda = step.decay,
                     .a = step.look_ahead,
                     .mu = mu,
                     .clock = Clock::square_root},
          .step = [mu, looks_ahead](double, double rate) { return tuned_step(rate, mu, looks_ahead); }};
}

Method tuned(const std::string& name, const std::string& title, bool looks_ahead) {
  const std::string lambda = "(1 - sqrt(mu*h))/(1 + sqrt(mu*h))";
  return {.name = name,
          .title = title,
          .source = "Nesterov (2004)",
          .keys = {mu_key()},
          .text = momentum_text(lambda, looks_ahead ? lambda : "", "sqrt(h)"),
          .make = [looks_ahead](double h, const formulas::Values& p) {
            return tuned_rule(h, p.at("mu"), looks_ahead);
          }};
}

}  // namespace

Method heavy_ball_mu() { return tuned("hb-mu", "HB-μ", false); }
Method nesterov_mu() { return tuned("nag-mu", "NAG-μ", true); }

}  // namespace momenta::methods
