#pragma once

#include <string>

#include "cluster/work_queue.hpp"
#include "engine/driver.hpp"
#include "study/plan/plan.hpp"

namespace momenta::engine {

struct WorkerOptions {
  std::string launch;
  int rank = 0;
  double checkpoint_interval = 0;
  double deadline = 0;  ///< on the monotonic clock
  Say warn;
};

/// How a worker's part of the launch ended, if not by running out of work.
struct WorkerEnd {
  std::string stop_cause;     ///< set if this worker is the one that asked for the stop
  std::string storage_error;  ///< set if it could not write
};

/// Computes runs from the queue and publishes their records, until none is left or a stop is asked for.
/// For a team's first rank; the others call `assist`.
WorkerEnd work(const study::Plan& plan, const Resources& resources, cluster::WorkQueue& queue,
               const WorkerOptions& options);

/// Computes whichever runs the team's first rank announces. A stop signal to this rank stops the launch too.
WorkerEnd assist(const study::Plan& plan, const Resources& resources);

}  // namespace momenta::engine
