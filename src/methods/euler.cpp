// Forward Euler on the rescaled gradient flow: uₙ₊₁ = uₙ + h λ̄ f(uₙ), with λ̄ = 1/(1 − λ).
#include "methods/rules.hpp"

namespace momenta::methods {

Method gradient_flow_euler() {
  return {.name = "gf",
          .parameters = {"lambda"},
          .scheme =
              [](const Parameters& p) {
                return Scheme{Family::euler, p.h, p.lambda};
              },
          .step = [](const Scheme& s, std::int64_t) { return momentum_step(s.h / (1 - s.lambda), 0, 0); }};
}

}  // namespace momenta::methods
