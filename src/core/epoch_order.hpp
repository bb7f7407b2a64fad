#pragma once

#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "core/random.hpp"

namespace momenta {

/// The order of 0 … size − 1 in each epoch. It depends on the seed and the epoch alone.
class EpochOrder {
 public:
  /// Without a seed they keep their order.
  EpochOrder(std::size_t size, std::optional<std::uint64_t> shuffle_seed)
      : shuffle_seed_(shuffle_seed), order_(size) {
    std::iota(order_.begin(), order_.end(), 0U);
  }

  /// Valid until the next call. Allocates nothing.
  std::span<const std::uint32_t> of(std::int64_t epoch) {
    if (shuffle_seed_ && epoch != epoch_)
      RandomStream(*shuffle_seed_, Purpose::shuffle, static_cast<std::uint64_t>(epoch)).permutation(order_);
    epoch_ = epoch;
    return order_;
  }

 private:
  std::optional<std::uint64_t> shuffle_seed_;
  std::int64_t epoch_ = -1;
  std::vector<std::uint32_t> order_;
};

}  // namespace momenta
