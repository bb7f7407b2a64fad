#include "engine/worker.hpp"

#include <fmt/format.h>

#include <utility>

#include "cluster/stop.hpp"
#include "core/process.hpp"
#include "engine/observers/observers.hpp"
#include "study/plan/index_row.hpp"

namespace momenta::engine {
namespace {

/// Collective. The number of the run that the first rank gave, or −1 when it has no more.
std::int64_t announce(Team& team, std::int64_t run) {
  return static_cast<std::int64_t>(team.total(static_cast<double>(run)));
}

class Worker {
 public:
  Worker(const study::Plan& plan, const Resources& resources, cluster::WorkQueue& queue,
         const WorkerOptions& options)
      : plan_(plan),
        resources_(resources),
        queue_(queue),
        report_(queue.report()),
        options_(options),
        parts_(resources.folder, fmt::format("{}-{}", options.launch, options.rank),
               study::index_attributes(plan.study())),
        supervision_{.checkpoint_interval = options.checkpoint_interval,
                     .on_start = [this](std::int64_t step) { account(step, report_.work_spared); },
                     .should_stop = [this](std::int64_t step) { return reach(step); },
                     .warn = options.warn} {}

  WorkerEnd work() {
    while (!must_stop()) {
      const std::optional<cluster::Task> task = queue_.next();
      if (!task) break;
      compute(*task);
    }
    announce(*resources_.team, -1);
    publish();
    queue_.leave();
    if (end_.stop_cause.empty()) end_.stop_cause = cluster::stop_signal();
    return end_;
  }

 private:
  bool must_stop() {
    if (queue_.poll()) return true;
    if (!cluster::stop_signal().empty()) end_.stop_cause = cluster::stop_signal();
    if (monotonic_seconds() >= options_.deadline) end_.stop_cause = "the time limit";
    if (end_.stop_cause.empty()) return false;
    queue_.ask_for_stop();
    return true;
  }

  void give_up(const std::string& storage_error) {
    if (end_.storage_error.empty()) end_.storage_error = storage_error;
    queue_.ask_for_stop();
  }

  void publish() {
    try {
      parts_.flush();
    } catch (const StorageError& error) {
      give_up(error.what());
    }
  }

  /// Moves the work between the last step reported and `step` from the run in hand to `total`.
  void account(std::int64_t step, double& total) {
    const double work =
        std::clamp(static_cast<double>(step - report_.step) * step_cost_, 0.0, report_.work_in_hand);
    total += work;
    report_.work_in_hand -= work;
    report_.step = step;
    const double now = monotonic_seconds();
    report_.seconds_busy += now - std::exchange(accounted_at_, now);
  }

  bool reach(std::int64_t step) {
    account(step, report_.work_done);
    if (end_.storage_error.empty() && parts_.is_due()) publish();
    return must_stop();
  }

  Outcome drive_once(const study::Run& run, std::int64_t number) {
    announce(*resources_.team, number);
    return drive(run, resources_, supervision_);
  }

  /// A run that fails is tried once more. A second failure is left to the next launch.
  Outcome attempt(const study::Run& run, std::int64_t number) {
    Outcome first = drive_once(run, number);
    if (first.kind != Outcome::Kind::failed || first.affects_all) return first;
    options_.warn(fmt::format("warning: {} failed: {}", run.title(), first.message));
    Outcome second = drive_once(run, number);
    if (second.kind == Outcome::Kind::done || second.kind == Outcome::Kind::diverged) {
      options_.warn(
          fmt::format("warning: {} was tried again, and came to its end without that failure", run.title()));
    } else if (second.kind == Outcome::Kind::failed && second.message != first.message &&
               !second.affects_all) {
      options_.warn(fmt::format("warning: {} was tried again, and failed: {}", run.title(), second.message));
    }
    return second;
  }

  /// Its problem may have to be made, which can take long.
  study::Run make_run(std::int64_t number) {
    const std::function<bool()> asked = [this] { return must_stop(); };
    const StopListener listener(asked);
    return plan_.run(number);
  }

  void compute(const cluster::Task& task) {
    const double start = accounted_at_ = monotonic_seconds();
    study::Run run;
    try {
      run = make_run(task.run);
    } catch (const Interrupted&) {
      return;
    }
    step_cost_ = run.step_cost();
    report_.run = task.run;
    report_.step = 0;
    report_.work_in_hand = task.cost;
    Outcome outcome = attempt(run, task.run);
    report_.run = -1;
    if (outcome.affects_all) give_up(outcome.message);
    if (outcome.affects_all || outcome.kind == Outcome::Kind::stopped) return queue_.ask_for_stop();

    const bool is_done = outcome.kind == Outcome::Kind::done;
    const bool has_failed = outcome.kind == Outcome::Kind::failed;
    results::Record record =
        has_failed ? results::Record{{{"message", outcome.message}}} : std::move(outcome.record);
    if (is_done) {
      for (const std::string& warning : model_warnings(run, record.fields)) options_.warn(warning);
      for (const std::string& warning : metric_warnings(run, record)) options_.warn(warning);
    }
    if (const auto warning = curvature_warning(run, record.fields)) options_.warn(*warning);
    const double seconds = monotonic_seconds() - start;
    record.fields.merge(study::index_row(run));
    record.fields["status"] = std::string(is_done ? "done" : has_failed ? "failed" : "diverged");
    record.fields["launch"] = options_.launch;
    record.fields["seconds"] = outcome.earlier_seconds + seconds;
    parts_.add(std::move(record), seconds);
    if (run.problem->offers.keeps_weights || parts_.is_due()) publish();

    ++(is_done ? report_.done : has_failed ? report_.failed : report_.diverged);
    account(report_.step, report_.work_done);
    (is_done ? report_.work_done : report_.work_spared) += std::exchange(report_.work_in_hand, 0);
  }

  const study::Plan& plan_;
  const Resources& resources_;
  cluster::WorkQueue& queue_;
  cluster::Report& report_;
  const WorkerOptions& options_;
  results::PartWriter parts_;
  Supervision supervision_;
  WorkerEnd end_;
  double step_cost_ = 0;
  double accounted_at_ = 0;
};

}  // namespace

WorkerEnd work(const study::Plan& plan, const Resources& resources, cluster::WorkQueue& queue,
               const WorkerOptions& options) {
  return Worker(plan, resources, queue, options).work();
}

WorkerEnd assist(const study::Plan& plan, const Resources& resources) {
  const Supervision supervision{.should_stop = [](std::int64_t) { return !cluster::stop_signal().empty(); }};
  for (std::int64_t number = 0; (number = announce(*resources.team, 0)) >= 0;)
    drive(plan.run(number), resources, supervision);
  return {.stop_cause = std::string(cluster::stop_signal())};
}

}  // namespace momenta::engine
