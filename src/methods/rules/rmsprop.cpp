#include "methods/method.hpp"

namespace momenta::methods {

Method rmsprop() {
  return from_formulas(
      {.name = "rmsprop",
       .title = "RMSprop",
       .source = "Tieleman and Hinton (2012), as in torch.optim.RMSprop",
       .text = {.parameters = {{"beta2", 0.99}, {"eps", 1e-8}, {"weight_decay", 0}},
                .state = {{"v"}},
                .step = R"(
d = g + weight_decay*u
v = beta2*v + (1 - beta2)*d^2
u = u - h*d/(sqrt(v) + eps)
)"},
       .limits = {{"beta2", below_one}, {"eps", at_least_zero}, {"weight_decay", at_least_zero}}});
}

}  // namespace momenta::methods
