#include "methods/bundled/bundled.hpp"

namespace momenta::methods {

BundledRule sgd_rule() {
  return {.name = "sgd",
          .title = "SGD with momentum",
          .source = "torch.optim.SGD",
          .text = {.parameters = {{"lambda", 0.9}, {"dampening", 0}, {"nesterov", 0}, {"weight_decay", 0}},
                   .state = {{"b"}},
                   .step = R"(
d = g + weight_decay*u
# There is no dampening at the first step, or without momentum.
b = lambda*b + if(n*lambda == 0, 1, 1 - dampening)*d
u = u - h*if(nesterov, d + lambda*b, b)
)"}};
}

}  // namespace momenta::methods
