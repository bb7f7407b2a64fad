#include "kernels/crowding.hpp"

#include <sys/resource.h>

#include <algorithm>

namespace momenta::kernels {

int Crowding::threads(int wanted, double now) {
  if (most_ < wanted && now >= next_try_) {
    most_ *= 2;
    next_try_ = now + rest_;
  }
  return std::min(wanted, most_);
}

void Crowding::add(const Stretch& stretch, double now) {
  constexpr double window = 0.03;  // several of the system's time slices
  constexpr double longest_rest = 8;
  if (preempted_ < 0) preempted_ = preemptions_();
  seconds_ += stretch.seconds;
  waited_ += stretch.waited;
  if (seconds_ < window) return;
  // Waiting alone may only mean that the work does not divide evenly.
  const bool is_crowded = 2 * waited_ > seconds_ && preemptions_() > preempted_ + 1;
  if (is_crowded) {
    most_ = std::max(1, stretch.threads / 2);
    next_try_ = now + rest_;
  }
  rest_ = std::clamp(is_crowded ? 2 * rest_ : rest_ - seconds_, shortest_rest, longest_rest);
  seconds_ = waited_ = 0;
  preempted_ = preemptions_();
}

long process_preemptions() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_nivcsw;
}

}  // namespace momenta::kernels
