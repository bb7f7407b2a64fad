// Nesterov's method with λₙ = a = n/(n + 3), whose limit Su, Boyd and Candès (2016) found.
#include "methods/rules.hpp"

namespace momenta::methods {

Method nesterov_schedule() {
  return {.name = "nag-schedule",
          .parameters = {},
          .scheme =
              [](const Parameters& p) {
                return Scheme{Family::scheduled, p.h};
              },
          .step =
              [](const Scheme& s, std::int64_t n) {
                const double lambda = static_cast<double>(n) / static_cast<double>(n + 3);
                return momentum_step(s.h, lambda, lambda);
              }};
}

}  // namespace momenta::methods
