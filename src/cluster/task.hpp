#pragma once

#include <cstdint>

namespace momenta::cluster {

struct Task {
  std::int64_t run = 0;
  double cost = 0;       ///< estimated seconds
  bool is_tied = false;  ///< goes to the worker that gets the task before it
};

/// What one worker has done since it started. Work is counted in the tasks' estimated seconds.
struct Report {
  std::int64_t done = 0;
  std::int64_t diverged = 0;
  std::int64_t failed = 0;
  std::int64_t run = -1;  ///< the one in hand
  std::int64_t step = 0;
  double work_done = 0;
  double work_spared = 0;   ///< found in a checkpoint, or cut off by divergence
  double work_in_hand = 0;  ///< what is left of the run in hand
  double seconds_busy = 0;
  double seconds_waiting = 0;  ///< for an answer from the queue
};

}  // namespace momenta::cluster
