#include "methods/bundled/bundled.hpp"

namespace momenta::methods {

BundledRule gd_rule() {
  return {
      .name = "gd", .title = "Gradient descent", .source = "Cauchy (1847)", .text = {.step = "u = u - h*g"}};
}

}  // namespace momenta::methods
