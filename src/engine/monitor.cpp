#include "engine/monitor.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/process.hpp"

namespace momenta::engine {

Progress estimate_progress(const std::vector<cluster::Report>& reports, Workload workload, double seconds) {
  Progress progress{.runs = workload.runs, .seconds = seconds};
  double done = 0;
  double spared = 0;
  double busy = 0;
  double longest = 0;
  for (const cluster::Report& report : reports) {
    progress.finished += report.done + report.diverged + report.failed;
    progress.diverged += report.diverged;
    progress.failed += report.failed;
    done += report.work_done;
    spared += report.work_spared;
    busy += report.seconds_busy;
    longest = std::max(longest, report.work_in_hand);
  }
  const double left = progress.finished == progress.runs ? 0 : std::max(0.0, workload.cost - done - spared);
  progress.fraction = workload.cost > 0 ? 1 - left / workload.cost : 1;
  if (done > 0)
    progress.seconds_left = std::max(left / static_cast<double>(reports.size()), longest) * busy / done;
  return progress;
}

Monitor::Monitor(const cluster::QueueServer& queue, const store::PlannedRuns& runs, Workload workload,
                 results::Folder folder, results::Heartbeat heartbeat,
                 std::function<void(const Progress&)> show)
    : queue_(queue),
      runs_(runs),
      workload_(workload),
      folder_(std::move(folder)),
      heartbeat_(std::move(heartbeat)),
      show_(std::move(show)),
      thread_([this] { watch(); }) {}

Monitor::~Monitor() {
  {
    const std::lock_guard lock(mutex_);
    ending_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void Monitor::watch() {
  const double start = monotonic_seconds();
  for (double next_beat = 0; !heartbeat_.ended;) {
    {
      std::unique_lock lock(mutex_);
      heartbeat_.ended = wake_.wait_for(lock, std::chrono::milliseconds(250), [this] { return ending_; });
    }
    const std::vector<cluster::Report> reports = queue_.reports();
    const Progress progress = estimate_progress(reports, workload_, monotonic_seconds() - start);
    show_(progress);
    if (progress.seconds < next_beat && !heartbeat_.ended) continue;
    beat(reports, progress);
    next_beat = progress.seconds + std::min(results::heartbeat_interval, progress.seconds / 2);
  }
}

void Monitor::beat(const std::vector<cluster::Report>& reports, const Progress& progress) {
  results::Heartbeat now = heartbeat_;
  now.written = wall_seconds();
  now.seconds_left = progress.seconds_left;
  for (const cluster::Report& report : reports) {
    now.work_rate += report.work_done / progress.seconds;
    now.seconds_busy += report.seconds_busy;
    now.seconds_waiting += report.seconds_waiting;
    if (report.run < 0) continue;
    const auto run =
        std::ranges::lower_bound(runs_, static_cast<std::size_t>(report.run), {}, &store::PlannedRun::number);
    now.running.push_back({run->id, report.step});
  }
  try {
    results::write_heartbeat(folder_, now);
  } catch (const StorageError&) {
    return;  // no result depends on it, and the workers report a full disk themselves
  }
}

}  // namespace momenta::engine
