// The split step for u″ + 2√μ u′ = f, with p = v and e = exp(−2√(μh)):
//
//     uₙ₊₁ = uₙ + (1 − e)/(2√μ) · vₙ
//     vₙ₊₁ = e vₙ − √h ∇Φ(uₙ₊₁)
#include <cmath>

#include "methods/rules/momentum.hpp"

namespace momenta::methods {
namespace {

Step split_step(double h, double mu) {
  const double exponent = -2 * std::sqrt(mu * h);
  const double drift = -std::expm1(exponent) / (2 * std::sqrt(mu));
  return {.look_ahead = drift, .decay = std::exp(exponent), .rate = std::sqrt(h), .move_before = drift};
}

}  // namespace

Method wilson() {
  const std::string moved = "u + (1 - exp(-2*sqrt(mu*h)))/(2*sqrt(mu))*v";
  return {.name = "wilson",
          .title = "Wilson",
          .source = "Wilson, Recht and Jordan (2016)",
          .keys = {mu_key()},
          .text = {.state = {{"v"}},
                   .step = "u = " + moved + "\nv = exp(-2*sqrt(mu*h))*v - sqrt(h)*g",
                   .at = moved,
                   .time_step = "sqrt(h)"},
          .make = [](double h, const formulas::Values& values) {
            const double mu = values.at("mu");
            return Rule{
                .scheme = {.family = Family::split_step, .h = h, .mu = mu, .clock = Clock::square_root},
                .step = [mu](double, double rate) { return split_step(rate, mu); }};
          }};
}

}  // namespace momenta::methods
