#include "methods/method.hpp"

namespace momenta::methods {

Method adam() {
  return from_formulas(
      {.name = "adam",
       .title = "Adam",
       .source = "Kingma and Ba (2015), as in torch.optim.Adam",
       .text = {.parameters = {{"beta1", 0.9}, {"beta2", 0.999}, {"eps", 1e-8}, {"weight_decay", 0}},
                .state = {{"m"}, {"v"}},
                .step = R"(
d = g + weight_decay*u
m = beta1*m + (1 - beta1)*d
v = beta2*v + (1 - beta2)*d^2
# The two factors with n correct for the start of m and v at 0.
u = u - h/(1 - beta1^(n + 1))*m/(1/sqrt(1 - beta2^(n + 1))*sqrt(v) + eps)
)"},
       .limits = {{"beta1", below_one},
                  {"beta2", below_one},
                  {"eps", at_least_zero},
                  {"weight_decay", at_least_zero}}});
}

}  // namespace momenta::methods
