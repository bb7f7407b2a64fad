#include "methods/method.hpp"

namespace momenta::methods {

/// PyTorch refuses nesterov with dampening or without momentum. Its algorithm is defined there too, and is
/// followed, so that a grid may cross the three keys.
Method sgd() {
  return from_formulas(
      {.name = "sgd",
       .title = "SGD with momentum",
       .source = "torch.optim.SGD",
       .text = {.parameters = {{"lambda", 0.9}, {"dampening", 0}, {"nesterov", 0}, {"weight_decay", 0}},
                .state = {{"b"}},
                .step = R"(
d = g + weight_decay*u
# There is no dampening at the first step, or without momentum.
b = lambda*b + if(n*lambda == 0, 1, 1 - dampening)*d
u = u - h*if(nesterov, d + lambda*b, b)
)"},
       .limits = {{"lambda", below_one},
                  {"nesterov", {[](double x) { return x == 0 || x == 1; }, "it must be 0 or 1"}},
                  {"weight_decay", at_least_zero}}});
}

}  // namespace momenta::methods
