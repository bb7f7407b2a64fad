// Forward Euler on the rescaled gradient flow: uₙ₊₁ = uₙ + h λ̄ f(uₙ), with λ̄ = 1/(1 − λ).
#include "methods/rules/momentum.hpp"

namespace momenta::methods {

Method gradient_flow_euler() {
  return {.name = "gf",
          .title = "GF",
          .source = "Kovachki and Stuart (2021)",
          .keys = {lambda_key()},
          .text = {.step = "u = u - h/(1 - lambda)*g"},
          .make = [](double h, const formulas::Values& values) {
            const double lambda = values.at("lambda");
            return Rule{.scheme = {Family::euler, h, lambda}, .step = [lambda](double, double rate) {
                          return momentum_step(rate / (1 - lambda), 0, 0);
                        }};
          }};
}

}  // namespace momenta::methods
