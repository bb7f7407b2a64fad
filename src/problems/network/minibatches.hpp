#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "problems/network/spec.hpp"

namespace momenta::problems {

/// Which images each step sees. An epoch's order depends on the seed and the epoch alone.
class Minibatches {
 public:
  /// Without a seed the images keep their order.
  Minibatches(const NetworkSpec& spec, std::optional<std::uint64_t> shuffle_seed);

  /// The indices of the images of step n, valid until the next call. Allocates nothing.
  std::span<const std::uint32_t> at(std::int64_t n);

 private:
  std::size_t batch_;
  std::int64_t steps_per_epoch_;
  std::optional<std::uint64_t> shuffle_seed_;
  std::int64_t epoch_ = -1;
  std::vector<std::uint32_t> order_;
};

}  // namespace momenta::problems
