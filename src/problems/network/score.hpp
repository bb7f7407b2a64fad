#pragma once

namespace momenta::problems {

/// How well a network does on some images, as sums over them or as means.
struct Score {
  double loss = 0;
  double hits = 0;  ///< where a classifier's largest output, or the first of equals, is the label's

  void operator+=(const Score& other) {
    loss += other.loss;
    hits += other.hits;
  }
};

}  // namespace momenta::problems
