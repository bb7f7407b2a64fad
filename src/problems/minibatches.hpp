#pragma once

#include <algorithm>

#include "core/epoch_order.hpp"

namespace momenta::problems {

/// Which rows each step sees.
class Minibatches {
 public:
  /// Without a seed the rows keep their order.
  Minibatches(std::size_t rows, std::size_t batch, std::optional<std::uint64_t> shuffle_seed)
      : batch_(batch),
        steps_per_epoch_(static_cast<std::int64_t>((rows + batch - 1) / batch)),
        order_(rows, shuffle_seed) {}

  std::int64_t steps_per_epoch() const { return steps_per_epoch_; }

  /// The indices of the rows of step n, valid until the next call. Allocates nothing.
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
