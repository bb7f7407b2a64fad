// Nesterov's method with λₙ = a = n/(n + 3).
#include "methods/rules/momentum.hpp"

namespace momenta::methods {

Method nesterov_schedule() {
  return {.name = "nag-schedule",
          .title = "NAG schedule",
          .source = "Su, Boyd and Candès (2016)",
          .text = momentum_text("n/(n + 3)", "n/(n + 3)", "sqrt(h)"),
          .make = [](double h, const formulas::Values&) {
            return Rule{
                .scheme = {.family = Family::scheduled, .h = h, .clock = Clock::square_root},
                .step = [](double n, double rate) { return momentum_step(rate, n / (n + 3), n / (n + 3)); },
                .step_depends_on_n = true};
          }};
}

}  // namespace momenta::methods
