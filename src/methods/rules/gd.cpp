#include "methods/method.hpp"

namespace momenta::methods {

Method gd() {
  return from_formulas({.name = "gd",
                        .title = "Gradient descent",
                        .source = "Cauchy (1847)",
                        .text = {.step = "u = u - h*g"}});
}

}  // namespace momenta::methods
