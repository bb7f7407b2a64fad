#pragma once

#include <string_view>

#include "methods/update.hpp"

namespace momenta::test {

/// The keys of the paper's methods.
struct Parameters {
  double h = 0;
  double lambda = 0.9;
  double mu = 1;
  double a = 0;
};

inline methods::Update update_of(std::string_view method, const Parameters& p) {
  return {find_named(methods::all_methods(), method)
              ->bind({{"h", p.h}, {"lambda", p.lambda}, {"mu", p.mu}, {"a", p.a}})};
}

}  // namespace momenta::test
