#pragma once

#include <limits>

namespace momenta::kernels {

/// Chooses how many of the threads to use where other programs share the cores. Threads that wait for each
/// other many times in a step then spend most of their time waiting for one that is not running, and fewer
/// are faster. No result depends on their number.
class Crowding {
 public:
  /// One stretch of work on several threads, as the first of them saw it.
  struct Stretch {
    int threads = 0;
    double seconds = 0;
    double waited = 0;  ///< seconds of those
  };

  /// `preemptions` gives how often the system has taken a core from this process so far.
  explicit Crowding(long (*preemptions)()) : preemptions_(preemptions) {}

  /// At most `wanted`, and at least 1.
  int threads(int wanted, double now);
  void add(const Stretch& stretch, double now);

 private:
  static constexpr double shortest_rest = 0.25;

  long (*preemptions_)();
  long preempted_ = -1;  // at the start of the sums below
  double seconds_ = 0;
  double waited_ = 0;
  int most_ = std::numeric_limits<int>::max();
  double rest_ = shortest_rest;  // before more threads are tried
  double next_try_ = 0;
};

/// The count that the system keeps.
long process_preemptions();

}  // namespace momenta::kernels
