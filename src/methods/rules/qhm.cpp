#include "methods/method.hpp"

namespace momenta::methods {

Method qhm() {
  return from_formulas({.name = "qhm",
                        .title = "Quasi-hyperbolic momentum",
                        .source = "Ma and Yarats (2019)",
                        .text = {.parameters = {{"beta", 0.999}, {"nu", 0.7}}, .state = {{"m"}}, .step = R"(
m = beta*m + (1 - beta)*g
u = u - h*((1 - nu)*g + nu*m)
)"},
                        .limits = {{"beta", below_one}}});
}

}  // namespace momenta::methods
