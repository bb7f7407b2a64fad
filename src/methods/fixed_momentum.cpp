// Momentum with a fixed factor λ: heavy ball (Polyak, 1964) has a = 0, Nesterov (1983) has a = λ.
#include "methods/rules.hpp"

namespace momenta::methods {
namespace {

Scheme fixed(const Parameters& p, double a) {
  return {.family = Family::fixed_momentum, .h = p.h, .lambda = p.lambda, .a = a};
}

}  // namespace

Method general_momentum() {
  return {.name = "momentum",
          .parameters = {"lambda", "a"},
          .scheme = [](const Parameters& p) { return fixed(p, p.a); },
          .step = constant_momentum_step};
}

Method heavy_ball() {
  return {.name = "hb",
          .parameters = {"lambda"},
          .scheme = [](const Parameters& p) { return fixed(p, 0); },
          .step = constant_momentum_step};
}

Method nesterov() {
  return {.name = "nag",
          .parameters = {"lambda"},
          .scheme = [](const Parameters& p) { return fixed(p, p.lambda); },
          .step = constant_momentum_step};
}

}  // namespace momenta::methods
