#include "engine/launch.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "cluster/cores.hpp"
#include "cluster/stop.hpp"
#include "core/interruption.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "engine/checks.hpp"
#include "engine/collective.hpp"
#include "engine/finished_runs.hpp"
#include "engine/gradient_check.hpp"
#include "engine/monitor.hpp"
#include "engine/provenance.hpp"
#include "engine/worker.hpp"
#include "problems/network/trainer.hpp"
#include "results/merge.hpp"
#include "store/atomic_file.hpp"
#include "study/plan/run_list.hpp"

namespace momenta::engine {
namespace {

/// When to stop, leaving a tenth of the time, and a minute at most, to write checkpoints and merge.
double find_deadline(const std::string& time_limit, double start) {
  double allowed = time_limit.empty() ? std::numeric_limits<double>::infinity()
                                      : flag_duration("--time-limit", time_limit);
  if (const std::optional<long> end = environment_number("SLURM_JOB_END_TIME")) {
    // SLURM does not update the variable when a job is extended, so an end that has passed is no end.
    const double until_end = static_cast<double>(*end) - wall_seconds();
    if (until_end > 0) allowed = std::min(allowed, until_end + monotonic_seconds() - start);
  }
  return start + allowed - std::min(60.0, allowed / 10);
}

int default_threads(double cores) {
  if (const long asked = environment_number("OMP_NUM_THREADS").value_or(0); asked > 0)
    return static_cast<int>(asked);
  const auto granted = static_cast<double>(environment_number("SLURM_CPUS_PER_TASK").value_or(1 << 20));
  return std::max(1, static_cast<int>(std::min(cores, granted) + 1e-6));
}

std::string first_given(const std::vector<std::string>& texts) {
  const auto found =
      std::find_if(texts.begin(), texts.end(), [](const std::string& text) { return !text.empty(); });
  return found == texts.end() ? "" : *found;
}

/// The arguments that decide what is computed and where it goes, one to a line.
std::string deciding_arguments(const LaunchOptions& options) {
  const auto place = [](const std::filesystem::path& path) {
    return quote_text((std::filesystem::absolute(path) / "").lexically_normal().parent_path().string());
  };
  std::string overrides;
  for (const std::string& assignment : options.overrides)
    overrides += fmt::format(" {}", quote_text(assignment));
  return join({"the study " + place(options.study), "-o " + place(options.output),
               overrides.empty() ? "no --set" : "--set" + overrides,
               options.shard.empty() ? "no --shard" : "--shard " + quote_text(options.shard),
               fmt::format("--ranks-per-run {}", options.ranks_per_run)},
              "\n");
}

study::Shard chosen_shard(const LaunchOptions& options) {
  return options.shard.empty() ? study::Shard{} : study::parse_shard(options.shard);
}

/// For the stages before and after the runs. A stage that is over in a moment is completed, so that a small
/// study always leaves its folder up to date. So is the merge of a job that was stopped with notice.
std::function<bool()> patient_stop(bool has_notice = false) {
  return [has_notice, deaf_until = monotonic_seconds() + 0.5] {
    return !cluster::stop_signal().empty() && !(has_notice && cluster::stop_gives_notice()) &&
           monotonic_seconds() > deaf_until;
  };
}

/// How many runs a new launch would have to compute.
std::size_t count_missing(const study::Plan& plan, const study::RunList& list, const LaunchOptions& options,
                          const Say& warn) {
  return study::schedule(list.runs, finished_runs(plan, list, {options.output}, warn), chosen_shard(options))
      .size();
}

/// The stages of a launch. Every member function is collective.
class Launcher {
 public:
  Launcher(const cluster::World& world, const LaunchOptions& options, const LaunchDisplay& display,
           double start)
      : world_(world), options_(options), display_(display), start_(start) {}

  ExitStatus run() {
    compare_arguments();
    together(world_, [&] { read_options(); });
    make_plan();
    choose_threads();
    open_folder();
    const WorkerEnd end = compute();
    return close_folder(end);
  }

 private:
  bool is_first() const { return world_.rank() == 0; }
  int workers() const { return world_.size() / options_.ranks_per_run; }

  void prepare(const std::function<void()>& stage) const { together(world_, stage, must_stop_); }

  void compare_arguments() const {
    std::string own;
    together(world_, [&] {
      if (!options_.usage_error.empty()) throw InputError(options_.usage_error);
      world_.check_launcher();
      own = deciding_arguments(options_);
    });
    const std::vector<std::string> first = split(world_.broadcast(own), '\n');
    together(world_, [&] {
      const std::vector<std::string> mine = split(own, '\n');
      const auto [ours, theirs] = std::mismatch(mine.begin(), mine.end(), first.begin(), first.end());
      if (ours == mine.end()) return;
      throw InputError(
          fmt::format("rank {} was given {}, but rank 0 {}; the ranks of one mpirun or srun share one study "
                      "and one folder, so "
                      "give them the same arguments, or start each study by itself",
                      world_.rank(), *ours, *theirs));
    });
  }

  void read_options() {
    if (world_.size() % options_.ranks_per_run != 0) {
      throw InputError(
          fmt::format("--ranks-per-run {} does not divide the {}; with mpirun or srun, start a number of "
                      "ranks that is a multiple of it",
                      options_.ranks_per_run, count_text(world_.size(), "rank")));
    }
    shard_ = chosen_shard(options_);
    resources_ = {.folder = {options_.output}, .kernel = problems::choose_kernel(options_.kernel)};
    worker_ = {.rank = world_.rank(),
               .checkpoint_interval = flag_duration("--checkpoint-every", options_.checkpoint_every),
               .deadline = find_deadline(options_.time_limit, start_),
               .warn = display_.say};
    if (!is_first()) return;
    text_ = study::read_study_text(options_.study);
    if (!options_.stop_file.empty()) stop_file_.emplace(options_.stop_file);
  }

  void make_plan() {
    text_ = world_.broadcast(text_);
    study::Study study;
    together(world_, [&] {
      study = study::parse_study(text_, options_.study, options_.overrides);
      check_ranks_per_run(study, options_.ranks_per_run);
    });
    problems::DataSets data = load_data_together(world_, study, must_stop_);
    prepare([&] {
      plan_.emplace(std::move(study), std::move(data));
      if (!is_first()) return;
      if (plan_->size() >= 100'000) display_.say(fmt::format("checking {} runs", plan_->size()));
      list_ = study::list_runs(*plan_);
    });
  }

  /// Collective. The threads of a network wait for each other many times in a step. So by default each needs
  /// some work: with less it gains little, and loses much where other programs keep one thread from running.
  double useful_threads() const {
    if (!plan_->study().kind->uses_teams) return HUGE_VAL;
    constexpr double seconds_each = 1e-3;
    double step = 0;
    for (const store::PlannedRun& run : list_.runs)
      step = std::max(step, run.cost / static_cast<double>(std::max<std::int64_t>(run.steps, 1)));
    return std::stod(world_.broadcast(fmt::format("{:.0f}", std::floor(step / seconds_each))));
  }

  void choose_threads() {
    const double cores = cluster::own_cores(world_);
    const double useful = std::min(cores, useful_threads());
    const bool uses_threads = plan_->study().kind->uses_threads;
    resources_.threads = !uses_threads          ? 1
                         : options_.threads > 0 ? options_.threads
                                                : default_threads(useful);
    std::string warning;
    if (resources_.threads > cores + 1e-6) {
      warning = fmt::format(
          "rank {} runs {} on {:.3g} cores, which is slow; lower --threads, start fewer ranks, or give each "
          "rank more cores (mpirun --bind-to none or --map-by slot:PE=N, srun --cpus-per-task N)",
          world_.rank(), count_text(resources_.threads, "thread"), cores);
    }
    if (const std::string first = first_given(world_.gather(warning)); !first.empty())
      list_.warnings.push_back(first);
  }

  void open_folder() {
    Fields facts = {{"hosts", distinct(world_.gather(host_name()))},
                    {"kernel", distinct(world_.gather(resources_.kernel))},
                    {"ranks", std::int64_t{world_.size()}},
                    {"threads", std::int64_t{resources_.threads}},
                    {"ranks_per_run", std::int64_t{options_.ranks_per_run}}};
    worker_.launch = world_.broadcast(new_launch_id());
    prepare([&] {
      if (!is_first()) return;
      const results::Folder& folder = resources_.folder;
      check_output_folder(folder.root);
      const std::vector<bool> finished = finished_runs(*plan_, list_, folder, display_.say);
      tasks_ = study::schedule(list_.runs, finished, shard_);
      store::sweep_temporaries(folder.root);
      const study::Study& study = plan_->study();
      facts["versions"] = join({list_.versions.begin(), list_.versions.end()}, "\n");
      results::publish_launch(folder,
                              {.name = study.name,
                               .title = study.title,
                               .description = study.description,
                               .study = study::resolved_text(study),
                               .planned_runs = std::ssize(finished),
                               .launches = {describe_launch(worker_.launch, *plan_, std::move(facts))},
                               .index = store::to_table(list_.runs),
                               .published = study.published});
      introduce(std::count(finished.begin(), finished.end(), true));
      if (!tasks_.empty()) check_given_gradients(*plan_, list_, resources_.threads, display_.say);
    });
  }

  /// On the first rank alone.
  void introduce(std::int64_t finished) const {
    const study::Study& study = plan_->study();
    display_.say(fmt::format("{}: {}, {} finished before, {} to compute{} on {} x {}{}", study.name,
                             count_text(list_.runs.size(), "run"), finished, tasks_.size(),
                             options_.shard.empty() ? "" : " in shard " + options_.shard,
                             count_text(world_.size(), "rank"), count_text(resources_.threads, "thread"),
                             study.kind->uses_teams ? ", kernel " + resources_.kernel : ""));
    for (const auto& entry : plan_->data()) {
      for (const std::string& line : entry.second.summary()) display_.say(line);
    }
    for (const std::string& warning : list_.warnings) display_.say("warning: " + warning);
    if (study.kind->uses_teams && !tasks_.empty() && std::ssize(tasks_) * 2 <= workers()) {
      display_.say(
          "warning: half the ranks or more will have no run; start fewer ranks, or let several share each "
          "run with --ranks-per-run");
    }
    for (const results::Heartbeat& other : results::live_heartbeats(resources_.folder)) {
      if (other.shard == options_.shard && (other.slurm_job.empty() || other.slurm_job != slurm_job())) {
        display_.say(
            fmt::format("warning: another momenta run, on {}, seems to be working in this folder; that is "
                        "safe, but runs will be computed twice",
                        other.host));
      }
    }
  }

  WorkerEnd compute() {
    const std::unique_ptr<Team> team = world_.form_teams(options_.ranks_per_run);
    resources_.team = team.get();
    if (team->rank() != 0) return assist(*plan_, resources_);
    if (!is_first()) return work(*plan_, resources_, *cluster::join_queue(world_, team->size()), worker_);

    Workload workload{.runs = std::ssize(tasks_)};
    for (const cluster::Task& task : tasks_) workload.cost += task.cost;
    const auto queue = cluster::serve_queue(world_, team->size(), std::move(tasks_));
    const Monitor monitor(*queue, list_.runs, workload, resources_.folder,
                          {.launch = worker_.launch,
                           .host = host_name(),
                           .process = getpid(),
                           .slurm_job = slurm_job(),
                           .shard = options_.shard},
                          display_.show);
    WorkerEnd end = work(*plan_, resources_, *queue, worker_);
    progress_ = estimate_progress(queue->reports(), workload, 0);
    return end;
  }

  /// On the first rank alone.
  results::Tally merge() const {
    try {
      return results::merge(resources_.folder, display_.say);
    } catch (const Interrupted&) {
      display_.say(
          fmt::format("the finished runs are kept, but {} may lack the latest; momenta merge adds them",
                      resources_.folder.results().string()));
      throw;
    }
  }

  ExitStatus close_folder(const WorkerEnd& end) {
    const std::string storage_error = first_given(world_.gather(end.storage_error));
    const std::string stop_cause = first_given(world_.gather(end.stop_cause));
    std::size_t missing = 0;
    together(world_, [&] {
      if (!is_first()) return;
      if (!storage_error.empty()) throw StorageError(storage_error + "; the runs that had finished are kept");
      list_ = {};
      const std::function<bool()> must_stop = patient_stop(cluster::stop_gives_notice());
      const StopListener listener(must_stop);
      const results::Tally tally = merge();
      display_.result(fmt::format("{}: {}", resources_.folder.results().string(), tally.text()));
      // What the workers report is not proof: a rank may have written where this one cannot see. The merge's
      // own count is, if it is of this study and no files of weights belong to it.
      if (tally.launch != worker_.launch || tally.missing() > 0 || plan_->run(0).writes_weights())
        missing = count_missing(*plan_, study::list_runs(*plan_), options_, [](const std::string&) {});
    });
    ExitStatus status = exit_finished;
    if (is_first() && progress_.finished < progress_.runs) {
      display_.say(stop_message(stop_cause));
      status = exit_resumable;
    } else if (is_first() && progress_.failed > 0) {
      display_.say(fmt::format("error: {} failed; run the same command again to retry",
                               count_text(progress_.failed, "run")));
      status = exit_failure;
    } else if (missing > 0) {
      display_.say(
          fmt::format("error: {} lacks {} after all were computed; check that every node sees this same "
                      "folder and that nothing "
                      "removes its files, then run the same command again",
                      options_.output.string(), count_text(missing, "run")));
      status = exit_failure;
    }
    return static_cast<ExitStatus>(std::stoi(world_.broadcast(std::to_string(status))));
  }

  const cluster::World& world_;
  const LaunchOptions& options_;
  const LaunchDisplay& display_;
  double start_;
  std::function<bool()> must_stop_ = patient_stop();  // until the runs begin
  std::string text_;
  study::Shard shard_;
  Resources resources_;
  WorkerOptions worker_;
  std::optional<study::Plan> plan_;
  study::RunList list_;  // this and the rest only on the first rank
  std::optional<cluster::StopFile> stop_file_;
  std::vector<cluster::Task> tasks_;
  Progress progress_;
};

}  // namespace

ExitStatus launch(const LaunchOptions& options, const LaunchDisplay& display) {
  const double start = monotonic_seconds();
  cluster::catch_stop_signals();
  const cluster::World world;
  cluster::catch_stop_signals();  // again, since MPI may have taken some as it started
  try {
    return Launcher(world, options, display, start).run();
  } catch (const AgreedError& error) {
    if (world.speaks()) display.say(error.message);
    return error.status;
  }
}

ExitStatus check_finished(const LaunchOptions& options, const LaunchDisplay& display) {
  if (!options.usage_error.empty()) throw InputError(options.usage_error);
  check_output_folder(options.output);
  const study::Plan plan(
      study::parse_study(study::read_study_text(options.study), options.study, options.overrides), {});
  const std::size_t missing = count_missing(plan, study::list_runs(plan), options, display.say);
  display.result(fmt::format("{} {} of {}", options.output.string(),
                             missing == 0 ? "holds every run" : "lacks " + count_text(missing, "run"),
                             options.shard.empty() ? "the study" : "shard " + options.shard));
  return missing == 0 ? exit_finished : exit_resumable;
}

}  // namespace momenta::engine
