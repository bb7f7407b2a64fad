#include "results/status.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/error.hpp"
#include "core/json.hpp"
#include "core/text.hpp"
#include "results/final_files.hpp"
#include "results/heartbeat.hpp"
#include "results/ledger.hpp"
#include "store/checkpoints.hpp"
#include "store/reading.hpp"

namespace momenta::results {
namespace {

constexpr std::size_t most_listed = 20;

/// The latest launch's runs or, in a folder that holds only results.h5, the runs of that.
store::Summary planned_study(const Folder& folder, const Say& warn) {
  std::optional<store::Summary> latest = latest_launch(folder, warn);
  if (latest) return std::move(*latest);
  store::Summary summary = store::ResultsFile(folder.results()).summary();
  summary.planned_runs =
      std::max<std::int64_t>(summary.planned_runs, static_cast<std::int64_t>(summary.index.rows()));
  return summary;
}

std::string failure_message(const Ledger& ledger, const std::string& id) {
  const store::Table index = store::ResultsFile(ledger.failure_file(id)).index({"id", "message"});
  for (std::size_t row = 0; row < index.rows(); ++row) {
    if (index.text("id", row) == id) return index.text("message", row);
  }
  return "";
}

class StatusCount {
 public:
  StatusCount(const Folder& folder, const Say& warn)
      : folder_(folder),
        study_(planned_study(folder, warn)),
        ledger_(folder, warn),
        weights_(check_weights(folder, ledger_)),
        beats_(live_heartbeats(folder)) {
    weights_.report(folder, warn);
    for (const Heartbeat& beat : beats_) {
      for (const Heartbeat::Running& run : beat.running) steps_reached_[run.id] = run.step;
    }
    for (const auto& entry : files_in(folder.checkpoints(), ""))
      checkpointed_.insert(entry.filename().string());
    const store::PlannedRuns planned = store::planned_runs(study_.index);
    const std::vector<Status> statuses = ledger_.statuses(planned);
    for (std::size_t row = 0; row < statuses.size(); ++row) count(planned[row], statuses[row]);
  }

  Json json() const {
    const std::int64_t waiting = study_.planned_runs - done_ - diverged_ - failed_ - running_;
    const bool complete = done_ + diverged_ == study_.planned_runs;
    Json launches = Json::array();
    for (const Heartbeat& beat : beats_) {
      launches.push_back(
          {{"id", beat.launch}, {"host", beat.host}, {"slurm_job", beat.slurm_job}, {"shard", beat.shard}});
    }
    const std::optional<double> left = complete ? 0 : seconds_left();
    return {{"name", study_.name},
            {"total", study_.planned_runs},
            {"done", done_},
            {"running", running_},
            {"waiting", waiting},
            {"diverged", diverged_},
            {"failed", failed_},
            {"complete", complete},
            {"lost_weights", weights_.missing.size() + weights_.wrong.size()},
            {"steps_saved", steps_saved_},
            {"seconds_left", left ? Json(*left) : Json()},
            {"launches", launches},
            {"running_runs", running_runs_},
            {"failed_runs", failed_runs_}};
  }

 private:
  void count(const store::PlannedRun& run, Status status) {
    const std::string& id = run.id;
    const std::int64_t steps = run.steps;
    if (is_result(status)) {
      ++(status == Status::done ? done_ : diverged_);
      steps_saved_ += static_cast<double>(steps + 1);  // the final pass counts too
      return;
    }
    std::int64_t reached = 0;
    if (const std::string& key = run.trajectory; checkpointed_.contains(key)) {
      const auto saved = store::Checkpoints(folder_.checkpoints() / key).up_to(resume_limit(folder_, run));
      reached = saved.empty() ? 0 : saved.front().step;
      steps_saved_ += static_cast<double>(reached);
    }
    if (const auto found = steps_reached_.find(id); found != steps_reached_.end()) {
      ++running_;
      reached = found->second;
      running_runs_.push_back({{"id", id}, {"title", run.title}, {"step", reached}, {"steps", steps}});
    } else if (status == Status::failed && failed_++ < std::int64_t{most_listed}) {
      failed_runs_.push_back({{"id", id}, {"title", run.title}, {"message", failure_message(ledger_, id)}});
    }
    work_left_ += run.cost * (1 - static_cast<double>(reached) / static_cast<double>(steps));
  }

  /// At the pace of the launches now running, which may not cover every shard.
  std::optional<double> seconds_left() const {
    double rate = 0;
    double slowest = 0;
    for (const Heartbeat& beat : beats_) {
      rate += beat.work_rate;
      slowest = std::max(slowest, beat.seconds_left.value_or(0));
    }
    if (rate <= 0) return std::nullopt;
    return beats_.size() == 1 && beats_[0].shard.empty() ? slowest : std::max(slowest, work_left_ / rate);
  }

  Folder folder_;
  store::Summary study_;
  Ledger ledger_;
  WeightFaults weights_;
  std::vector<Heartbeat> beats_;
  std::map<std::string, std::int64_t> steps_reached_;
  std::set<std::string> checkpointed_;
  std::int64_t done_ = 0;
  std::int64_t diverged_ = 0;
  std::int64_t failed_ = 0;
  std::int64_t running_ = 0;
  double steps_saved_ = 0;
  double work_left_ = 0;
  Json running_runs_ = Json::array();
  Json failed_runs_ = Json::array();
};

std::string status_text(const Json& status) {
  const auto words = [](const Json& value) { return value.get<std::string>(); };
  std::string text = fmt::format("{}: {}\n", words(status["name"]), count_text(status["total"], "run"));
  for (const char* state : {"done", "running", "waiting", "diverged", "failed"}) {
    text += fmt::format("  {:<10}{}\n", state, status[state].get<std::int64_t>());
  }
  for (std::size_t i = 0; i < std::min(most_listed, status["running_runs"].size()); ++i) {
    const Json& run = status["running_runs"][i];
    text += fmt::format("running: {}, at step {} of {}\n", words(run["title"]), run["step"].dump(),
                        run["steps"].dump());
  }
  for (const Json& run : status["failed_runs"])
    text += fmt::format("failed: {}: {}\n", words(run["title"]), words(run["message"]));
  if (const std::size_t lost = status["lost_weights"]; lost > 0)
    text += fmt::format("The weights of {} are lost.\n", count_text(lost, "finished run"));
  if (status["complete"]) return text + "The study is complete.\n";
  if (status["launches"].empty())
    return text + "Nothing is running now. Running or submitting the study again resumes it.\n";
  const Json& left = status["seconds_left"];
  return text + "Time left: " + (left.is_null() ? "not known yet" : "about " + duration_text(left)) + ".\n";
}

}  // namespace

std::string status_report(const Folder& folder, bool as_json, const Say& warn) {
  expect_results(folder);
  const Json status = store::retrying([&] { return StatusCount(folder, warn).json(); });
  return as_json ? status.dump(2, ' ', false, Json::error_handler_t::replace) + '\n' : status_text(status);
}

}  // namespace momenta::results
