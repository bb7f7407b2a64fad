#include "methods/method.hpp"

namespace momenta::methods {

Method adamw() {
  return from_formulas(
      {.name = "adamw",
       .title = "AdamW",
       .source = "Loshchilov and Hutter (2019), as in torch.optim.AdamW",
       .text = {.parameters = {{"beta1", 0.9}, {"beta2", 0.999}, {"eps", 1e-8}, {"weight_decay", 0.01}},
                .state = {{"m"}, {"v"}},
                .step = R"(
m = beta1*m + (1 - beta1)*g
v = beta2*v + (1 - beta2)*g^2
u = u - h*weight_decay*u
# The two factors with n correct for the start of m and v at 0.
u = u - h/(1 - beta1^(n + 1))*m/(1/sqrt(1 - beta2^(n + 1))*sqrt(v) + eps)
)"},
       .limits = {{"beta1", below_one},
                  {"beta2", below_one},
                  {"eps", at_least_zero},
                  {"weight_decay", at_least_zero}}});
}

}  // namespace momenta::methods
