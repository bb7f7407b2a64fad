// Momentum with a fixed factor λ: heavy ball has a = 0, and Nesterov's method has a = λ.
#include "methods/rules/momentum.hpp"

namespace momenta::methods {
namespace {

Rule fixed(double h, double lambda, double a) {
  return {.scheme = {.family = Family::fixed_momentum, .h = h, .lambda = lambda, .a = a},
          .step = [lambda, a](double, double rate) { return momentum_step(rate, lambda, a); }};
}

}  // namespace

Method general_momentum() {
  const Limits ahead = {at_least_zero.holds,
                        "the look-ahead must be at least 0 (heavy ball has 0, Nesterov has lambda)"};
  return {.name = "momentum",
          .title = "Momentum",
          .source = "Kovachki and Stuart (2021)",
          .keys = {lambda_key(), {.name = "a", .limits = ahead}},
          .text = momentum_text("lambda", "a"),
          .make = [](double h, const formulas::Values& p) { return fixed(h, p.at("lambda"), p.at("a")); }};
}

Method heavy_ball() {
  return {.name = "hb",
          .title = "HB",
          .source = "Polyak (1964)",
          .keys = {lambda_key()},
          .text = momentum_text("lambda", ""),
          .make = [](double h, const formulas::Values& p) { return fixed(h, p.at("lambda"), 0); }};
}

Method nesterov() {
  return {
      .name = "nag",
      .title = "NAG",
      .source = "Nesterov (1983)",
      .keys = {lambda_key()},
      .text = momentum_text("lambda", "lambda"),
      .make = [](double h, const formulas::Values& p) { return fixed(h, p.at("lambda"), p.at("lambda")); }};
}

}  // namespace momenta::methods
