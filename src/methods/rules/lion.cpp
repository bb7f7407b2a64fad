#include "methods/method.hpp"

namespace momenta::methods {

Method lion() {
  return from_formulas(
      {.name = "lion",
       .title = "Lion",
       .source = "Chen et al. (2023)",
       .text = {.parameters = {{"beta1", 0.9}, {"beta2", 0.99}, {"weight_decay", 0}},
                .state = {{"m"}},
                .step = R"(
u = u - h*(sign(beta1*m + (1 - beta1)*g) + weight_decay*u)
m = beta2*m + (1 - beta2)*g
)"},
       .limits = {{"beta1", below_one}, {"beta2", below_one}, {"weight_decay", at_least_zero}}});
}

}  // namespace momenta::methods
