#include "engine/driver.hpp"

#include <fmt/format.h>

#include "core/process.hpp"
#include "problems/objective/input_files.hpp"
#include "store/atomic_file.hpp"
#include "store/checkpoints.hpp"
#include "study/plan/identity.hpp"

namespace momenta::engine {
namespace {

/// A run without weights that is shorter than this keeps no checkpoint: computing it again costs less than a
/// file.
constexpr double brief_run_seconds = 1;

class Driver {
 public:
  Driver(const study::Run& run, const Resources& resources, const Supervision& supervision)
      : run_(run),
        resources_(resources),
        supervision_(supervision),
        team_(*resources.team),
        key_(study::trajectory_key(run)),
        checkpoints_(resources.folder.checkpoints() / key_),
        must_stop_([this] {
          team_.progress();  // which throws if another member has left
          return supervision_.should_stop(computation_ ? computation_->step() : 0);
        }) {}

  Outcome drive() {
    const bool is_finished = completes([&] {
      start();
      iterate();
      conclude();
    });
    if (is_finished) {
      outcome_.kind = computation_->has_diverged() ? Outcome::Kind::diverged : Outcome::Kind::done;
      return std::move(outcome_);
    }
    if (outcome_.message.empty() && is_between_steps_) {
      completes([&] {
        checkpoint(false);
        team_.total(0);
      });
    }
    outcome_.kind = outcome_.message.empty() ? Outcome::Kind::stopped : Outcome::Kind::failed;
    return std::move(outcome_);
  }

 private:
  bool leads() const { return team_.rank() == 0; }

  /// Collective. Whether all members came through `work`, which must end with a collective call. If one has
  /// failed, all get a message. If one was only interrupted, none does.
  template <class Work>
  bool completes(const Work& work) {
    try {
      work();
      return true;
    } catch (const Interrupted&) {
      outcome_.message.clear();
    } catch (const std::exception& error) {
      computation_.reset();  // memory may be short
      outcome_.message = error_text(error);
      const auto* storage = dynamic_cast<const StorageError*>(&error);
      outcome_.affects_all = storage != nullptr && storage->affects_all();
    }
    if (const std::string first = team_.abandon(outcome_.message); !first.empty() && outcome_.message.empty())
      outcome_.message = "on another of the ranks that share this run: " + first;
    return false;
  }

  /// Returns why the checkpoint is unusable, if it is. One that the system cannot read throws instead.
  std::string load(std::int64_t step) {
    const std::vector<store::Checkpoints::Entry> entries = checkpoints_.up_to(step);
    if (entries.empty() || entries.front().step != step) return "it has been removed";
    try {
      SavedState state = store::read_checkpoint(entries.front().file);
      const double seconds = state.number("seconds");
      computation_->restore(std::move(state));
      if (computation_->step() != step)
        throw InputError(entries.front().file.string() + " holds a different step from the one in its name");
      outcome_.earlier_seconds = seconds;
      saved_step_ = step;
      saved_as_final_ = entries.front().is_final;
      return "";
    } catch (const NewerFormatError&) {
      throw;
    } catch (const InputError& error) {
      if (leads()) store::keep_aside(entries.front().file);
      return error.what();
    }
  }

  /// Collective. The first rank proposes each checkpoint in turn, until all can load one or none is left.
  void start() {
    const StopListener listener(must_stop_);
    std::int64_t limit =
        leads() ? resources_.folder.resume_limit(key_, run_.snapshot_every, run_.steps()) : 0;
    for (;;) {
      std::vector<store::Checkpoints::Entry> entries;
      if (leads()) entries = checkpoints_.up_to(limit);
      const auto step = static_cast<std::int64_t>(
          team_.total(entries.empty() ? 0 : static_cast<double>(entries.front().step)));
      saved_step_ = 0;
      outcome_.earlier_seconds = 0;
      computation_.reset();
      computation_ = std::make_unique<Computation>(run_, resources_, must_stop_);
      const std::string flaw = step > 0 ? load(step) : "";
      if (team_.total(flaw.empty() ? 0 : 1) == 0) break;
      if (leads()) {
        supervision_.warn(fmt::format(
            "warning: the checkpoint of {} is unusable ({}); falling back to the one before, or to the start",
            run_.title(), flaw.empty() ? "another of the ranks that share this run cannot load it" : flaw));
      }
      limit = step - 1;
    }
    files_.watch(run_.problem->open_files);
    if (leads()) supervision_.on_start(computation_->step());
  }

  /// Collective.
  void snapshot_if_due() {
    const std::int64_t step = computation_->step();
    if (run_.snapshot_every > 0 && step % run_.snapshot_every == 0 && step > 0 && step < run_.steps() &&
        !computation_->has_diverged()) {
      computation_->gather();
      if (leads()) computation_->write_snapshot();
    }
  }

  /// Collective.
  void checkpoint(bool is_final) {
    computation_->gather();
    const std::int64_t step = computation_->step();
    const bool is_saved = step == saved_step_ && (step == 0 || saved_as_final_ || !is_final);
    if (!leads() || is_saved || computation_->has_diverged()) return;
    files_.expect_untouched();
    SavedState state = computation_->save();
    state.put_number("seconds", outcome_.earlier_seconds + monotonic_seconds() - started_at_);
    checkpoints_.write(step, is_final, state);
    saved_step_ = step;
    saved_as_final_ = is_final;
    saved_at_ = monotonic_seconds();
  }

  /// Collective.
  void iterate() {
    is_between_steps_ = true;
    snapshot_if_due();  // a shorter run that ended here had no need of it
    const std::int64_t every = run_.snapshot_every > 0 ? run_.snapshot_every : run_.steps();
    for (std::int64_t stride = 1; !computation_->has_ended();) {
      const std::int64_t from = computation_->step();
      if (supervision_.should_stop(from)) throw Interrupted{};
      const double before = monotonic_seconds();
      const bool is_due = leads() && before - saved_at_ >= supervision_.checkpoint_interval;
      if (team_.total(is_due ? 1 : 0) > 0) checkpoint(false);
      computation_->advance(std::min({from + stride, run_.steps(), (from / every + 1) * every}));
      // Steps may also grow slower, as where a model becomes stiff.
      if (const double seconds = monotonic_seconds() - before; seconds > 0.05) {
        stride = 1;
      } else if (team_.size() == 1 && seconds < 2e-4 && stride < run_.steps()) {
        stride *= 8;
      }
      snapshot_if_due();
    }
    is_between_steps_ = false;
  }

  /// Collective.
  void conclude() {
    const bool is_brief = !run_.problem->offers.keeps_weights && saved_step_ == 0 &&
                          monotonic_seconds() - started_at_ < brief_run_seconds;
    if (!is_brief) checkpoint(true);
    computation_->conclude();
    if (leads()) {
      files_.expect_untouched();
      computation_->write_final_files();
      outcome_.record = computation_->record();
      outcome_.record.fields["final_step"] = computation_->step();
      if (!is_brief) checkpoints_.drop_passing(computation_->step());
    }
    team_.total(0);
  }

  const study::Run& run_;
  const Resources& resources_;
  const Supervision& supervision_;
  Team& team_;
  std::string key_;
  store::Checkpoints checkpoints_;
  std::function<bool()> must_stop_;
  std::unique_ptr<Computation> computation_;
  Outcome outcome_;
  problems::FileWatch files_;
  bool is_between_steps_ = false;  // so that it can be saved if it is interrupted
  double started_at_ = monotonic_seconds();
  double saved_at_ = started_at_;
  std::int64_t saved_step_ = 0;
  bool saved_as_final_ = false;
};

}  // namespace

Outcome drive(const study::Run& run, const Resources& resources, const Supervision& supervision) {
  return Driver(run, resources, supervision).drive();
}

}  // namespace momenta::engine
