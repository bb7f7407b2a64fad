#include "problems/network/minibatches.hpp"

#include <algorithm>
#include <numeric>

#include "core/random.hpp"

namespace momenta::problems {

Minibatches::Minibatches(const NetworkSpec& spec, std::optional<std::uint64_t> shuffle_seed)
    : batch_(spec.batch),
      steps_per_epoch_(spec.steps_per_epoch()),
      shuffle_seed_(shuffle_seed),
      order_(spec.images) {
  std::iota(order_.begin(), order_.end(), 0U);
}

std::span<const std::uint32_t> Minibatches::at(std::int64_t n) {
  if (const std::int64_t epoch = n / steps_per_epoch_; shuffle_seed_ && epoch != epoch_) {
    RandomStream(*shuffle_seed_, Purpose::shuffle, static_cast<std::uint64_t>(epoch)).permutation(order_);
    epoch_ = epoch;
  }
  const std::size_t first = static_cast<std::size_t>(n % steps_per_epoch_) * batch_;
  return std::span(order_).subspan(first, std::min(batch_, order_.size() - first));
}

}  // namespace momenta::problems
