#include "methods/method.hpp"

namespace momenta::methods {

Method nag_restart() {
  return from_formulas({.name = "nag-restart",
                        .title = "Nesterov's method with restarts",
                        .source = "O'Donoghue and Candès (2015)",
                        .text = {.counters = {"k"},
                                 .step = R"(
move = k/(k + 3)*du - h*g
u = u + move
k = if(dot(g, move) > 0, 0, k + 1)  # start again after a step uphill
)",
                                 .at = "u + k/(k + 3)*du",
                                 .time_step = "sqrt(h)"}});
}

}  // namespace momenta::methods
