#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "cluster/work_queue.hpp"
#include "engine/progress.hpp"
#include "results/heartbeat.hpp"
#include "store/planned_run.hpp"

namespace momenta::engine {

/// The runs and the estimated seconds of work that a launch has before it.
struct Workload {
  std::int64_t runs = 0;
  double cost = 0;
};

/// The time left follows from the pace so far, and is at least what the longest run in hand still needs.
Progress estimate_progress(const std::vector<cluster::Report>& reports, Workload workload, double seconds);

/// While it exists, a thread on rank 0 shows the progress and writes the heartbeat.
class Monitor {
 public:
  /// `heartbeat` has the fields that do not change.
  Monitor(const cluster::QueueServer& queue, const store::PlannedRuns& runs, Workload workload,
          results::Folder folder, results::Heartbeat heartbeat, std::function<void(const Progress&)> show);
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  /// Writes the last heartbeat.
  ~Monitor();

 private:
  void watch();
  void beat(const std::vector<cluster::Report>& reports, const Progress& progress);

  const cluster::QueueServer& queue_;
  const store::PlannedRuns& runs_;
  Workload workload_;
  results::Folder folder_;
  results::Heartbeat heartbeat_;
  std::function<void(const Progress&)> show_;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool ending_ = false;
  std::thread thread_;
};

}  // namespace momenta::engine
