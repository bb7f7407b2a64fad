#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "kernels/kernel.hpp"
#include "problems/network/score.hpp"
#include "problems/network/spec.hpp"

namespace momenta::problems {

/// Scores one image's outputs, which are the first `classes` of `x`, and replaces them by `scale` times the
/// loss's derivative; for the squared error, half of that. The padding becomes 0.
template <class Real>
Score score_outputs(const kernels::Routines<Real>& routines, Loss loss, std::span<Real> x,
                    std::size_t classes, std::size_t label, Real scale) {
  const std::span<Real> outputs = x.first(classes);
  const std::size_t best = std::ranges::max_element(outputs) - outputs.begin();
  Score score{.hits = best == label ? 1.0 : 0.0};
  if (loss == Loss::cross_entropy) {
    // With the largest output taken from all, loss = log(1 + the others' exponentials) − x[label].
    const Real largest = x[best];
    for (Real& output : outputs) output -= largest;
    score.loss = -x[label];
    std::ranges::fill(x.subspan(classes), 0);
    routines.exponentiate(x.data(), x.size());
    double others = 0;
    for (std::size_t j = 0; j < classes; ++j) others += j == best ? 0 : x[j];
    score.loss += std::log1p(others);
    x[label] = static_cast<Real>(best == label ? -others : x[label] - (1 + others));
    scale = static_cast<Real>(scale / (1 + others));
  } else {
    x[label] -= 1;
    for (const double error : outputs) score.loss += error * error;
  }
  for (Real& output : outputs) output *= scale;
  std::ranges::fill(x.subspan(classes), 0);
  return score;
}

}  // namespace momenta::problems
