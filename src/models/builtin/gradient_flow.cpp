// The rescaled gradient flow (1 − λ)u′ = f: Theorem 2 of Kovachki and Stuart (JMLR 2021).
#include "models/builtin/models.hpp"
#include "models/path_comparison.hpp"

namespace momenta::models {

Model gradient_flow() {
  return {.name = "gradient-flow",
          .concerns = on_linear_clock,
          .obstacle = no_obstacle,
          .compare = [](const Subject& subject, const Settings& /*options*/) {
            return follow(subject, {.friction = 1 - subject.scheme.lambda}, 1);
          }};
}

}  // namespace momenta::models
