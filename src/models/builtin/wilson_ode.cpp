// u″ + 2√μ u′ = f from rest (Wilson, Recht and Jordan, 2016): the limit of the methods that take μ.
#include <cmath>

#include "models/builtin/models.hpp"
#include "models/path_comparison.hpp"

namespace momenta::models {

Model wilson_ode() {
  return {.name = "wilson-ode",
          .concerns =
              [](const Scheme& s) {
                return s.family == Family::tuned_momentum || s.family == Family::split_step;
              },
          .obstacle = no_obstacle,
          .compare =
              [](const Subject& subject, const Settings& /*options*/) {
                return follow(subject, {.mass = 1, .friction = 2 * std::sqrt(subject.scheme.mu)}, 0.5);
              }};
}

}  // namespace momenta::models
