// u″ + (3/t)u′ = f from rest (Su, Boyd and Candès, 2016): the limit of λₙ = n/(n + 3).
#include "models/builtin/models.hpp"
#include "models/path_comparison.hpp"

namespace momenta::models {

Model su_boyd_candes() {
  return {.name = "su-boyd-candes",
          .concerns = [](const Scheme& s) { return s.family == Family::scheduled; },
          .obstacle = no_obstacle,
          .compare =
              [](const Subject& subject, const Settings& /*options*/) {
                return follow(subject, {.mass = 1, .fading = 3}, std::nullopt);
              }};
}

}  // namespace momenta::models
