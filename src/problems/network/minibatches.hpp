#pragma once

#include <algorithm>

#include "core/epoch_order.hpp"
#include "problems/network/spec.hpp"

namespace momenta::problems {

/// Which images each step sees.
class Minibatches {
 public:
  /// Without a seed the images keep their order.
  Minibatches(const NetworkSpec& spec, std::optional<std::uint64_t> shuffle_seed)
      : batch_(spec.batch), steps_per_epoch_(spec.steps_per_epoch()), order_(spec.images, shuffle_seed) {}

  /// The indices of the images of step n, valid until the next call. Allocates nothing.
  std::span<const std::uint32_t> at(std::int64_t n) {
    const auto rest =
        order_.of(n / steps_per_epoch_).subspan(static_cast<std::size_t>(n % steps_per_epoch_) * batch_);
    return rest.first(std::min(batch_, rest.size()));
  }

 private:
  std::size_t batch_;
  std::int64_t steps_per_epoch_;
  EpochOrder order_;
};

}  // namespace momenta::problems
