#pragma once

#include <memory>

#include "problems/logistic/design.hpp"

namespace momenta::problems {

struct Regression {
  std::shared_ptr<const Design> training;
  std::shared_ptr<const Design> test;  ///< may be null
  std::size_t batch = 0;               ///< 0 for no minibatches
};

/// Φ = mean log(1 + exp(−y xᵀu)). It remembers its latest point, so only one thread may call it.
std::unique_ptr<Objective> make_logistic_loss(Regression regression, int threads,
                                              const kernels::Kernel& kernel);

}  // namespace momenta::problems
