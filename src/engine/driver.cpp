#include "engine/driver.hpp"

#include <fmt/format.h>

#include <array>
#include <stdexcept>

#include "core/process.hpp"
#include "store/atomic_file.hpp"
#include "store/checkpoints.hpp"
#include "study/plan/identity.hpp"

namespace momenta::engine {
namespace {

/// A run without weights that is shorter than this keeps no checkpoint: computing it again costs less than a
/// file.
constexpr double brief_run_seconds = 1;

constexpr const char* out_of_memory = "out of memory; momenta plan gives the memory that a rank needs";

/// Collective. The start of the first member's message that is not empty. One member must have one.
std::string first_message(Team& team, const std::string& own) {
  constexpr std::size_t room = 2048;
  std::string all(room * team.size(), '\0');
  own.copy(&all[room * team.rank()], room - 1);
  team.begin({Exchange::Kind::gather, std::span(all), room});
  team.finish();
  return &all[all.find_first_not_of('\0')];
}

class Driver {
 public:
  Driver(const study::Run& run, const Resources& resources, const Supervision& supervision)
      : run_(run),
        resources_(resources),
        supervision_(supervision),
        team_(*resources.team),
        key_(study::trajectory_key(run)),
        checkpoints_(resources.folder.checkpoints() / key_) {}

  Outcome drive() {
    if (start() && iterate() && conclude()) {
      outcome_.kind = computation_->has_diverged() ? Outcome::Kind::diverged : Outcome::Kind::done;
    } else if (!team_failed_) {
      outcome_.kind = Outcome::Kind::stopped;
    } else if (const std::string first = first_message(team_, outcome_.message); outcome_.message.empty()) {
      outcome_.message = "on another of the ranks that share this run: " + first;
    }
    return std::move(outcome_);
  }

 private:
  bool leads() const { return team_.rank() == 0; }

  /// An exception must not carry one member past a collective call, so it is kept until the team agrees.
  template <class Action>
  void guarded(Action&& action) {
    if (!outcome_.message.empty()) return;
    try {
      action();
    } catch (const StorageError& error) {
      outcome_.message = error.what();
      outcome_.affects_all = error.affects_all();
    } catch (const std::bad_alloc&) {
      outcome_.message = out_of_memory;
    } catch (const std::exception& error) {
      outcome_.message = error.what();
    }
  }

  /// Collective. The sum of the members' values; also learns whether any of them has failed, and whether a
  /// checkpoint is due.
  double agree(double value) {
    const bool is_due = leads() && monotonic_seconds() - saved_at_ >= supervision_.checkpoint_interval;
    std::array<double, 3> sums = {value, outcome_.message.empty() ? 0.0 : 1.0, is_due ? 1.0 : 0.0};
    team_.sum(sums);
    team_failed_ = sums[1] > 0;
    checkpoint_is_due_ = sums[2] > 0;
    return sums[0];
  }

  /// Collective.
  bool may_go_on() {
    return agree(supervision_.should_stop(computation_->step()) ? 1 : 0) == 0 && !team_failed_;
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
  bool start() {
    std::int64_t limit = 0;
    if (leads())
      guarded([&] { limit = resources_.folder.resume_limit(key_, run_.snapshot_every, run_.steps()); });
    for (;;) {
      std::vector<store::Checkpoints::Entry> entries;
      if (leads()) guarded([&] { entries = checkpoints_.up_to(limit); });
      const auto step =
          static_cast<std::int64_t>(agree(entries.empty() ? 0 : static_cast<double>(entries.front().step)));
      std::string flaw;
      saved_step_ = 0;
      outcome_.earlier_seconds = 0;
      computation_.reset();
      guarded([&] {
        computation_ = std::make_unique<Computation>(run_, resources_);
        if (step > 0) flaw = load(step);
      });
      const bool all_loaded = agree(flaw.empty() ? 0 : 1) == 0;
      if (team_failed_) return false;
      if (all_loaded) break;
      if (leads()) {
        supervision_.warn(fmt::format(
            "warning: the checkpoint of {} is unusable ({}); falling back to the one before, or to the start",
            run_.title(), flaw.empty() ? "another of the ranks that share this run cannot load it" : flaw));
      }
      limit = step - 1;
    }
    if (leads()) supervision_.on_start(computation_->step());
    snapshot_if_due();  // a shorter run that ended here had no need of it
    return true;
  }

  /// Collective.
  void snapshot_if_due() {
    const std::int64_t step = computation_->step();
    if (run_.snapshot_every > 0 && step % run_.snapshot_every == 0 && step > 0 && step < run_.steps() &&
        !computation_->has_diverged()) {
      computation_->gather();
      if (leads()) guarded([&] { computation_->write_snapshot(); });
    }
  }

  /// A member of a team cannot skip a collective call, nor leave one halfway. But a bad setting, such as a
  /// schedule without a value, stops all members at the same point between two such calls.
  template <class Action>
  void collectively(Action&& action) {
    if (team_.size() == 1) return guarded(action);
    try {
      action();
    } catch (const SettingError& error) {
      outcome_.message = error.what();
    } catch (const std::bad_alloc&) {
      throw std::runtime_error(out_of_memory);
    }
  }

  /// Collective.
  void checkpoint(bool is_final) {
    computation_->gather();
    const std::int64_t step = computation_->step();
    const bool is_saved = step == saved_step_ && (step == 0 || saved_as_final_ || !is_final);
    if (!leads() || is_saved || computation_->has_diverged()) return;
    guarded([&] {
      SavedState state = computation_->save();
      state.put_number("seconds", outcome_.earlier_seconds + monotonic_seconds() - started_at_);
      checkpoints_.write(step, is_final, state);
    });
    saved_step_ = step;
    saved_as_final_ = is_final;
    saved_at_ = monotonic_seconds();
  }

  /// Collective. False if the run was stopped or failed.
  bool iterate() {
    const std::int64_t every = run_.snapshot_every > 0 ? run_.snapshot_every : run_.steps();
    for (std::int64_t stride = 1; !computation_->has_ended();) {
      if (!may_go_on()) {
        checkpoint(false);
        agree(0);
        return false;
      }
      const double before = monotonic_seconds();
      if (checkpoint_is_due_) checkpoint(false);
      const std::int64_t from = computation_->step();
      const std::int64_t to = std::min({from + stride, run_.steps(), (from / every + 1) * every});
      collectively([&] { computation_->advance(to); });
      if (team_.size() == 1 && monotonic_seconds() - before < 2e-4 && stride < run_.steps()) stride *= 8;
      snapshot_if_due();
    }
    return true;
  }

  /// Collective. False if the run was stopped or failed.
  bool conclude() {
    const bool is_brief = !run_.problem->offers.keeps_weights && saved_step_ == 0 &&
                          monotonic_seconds() - started_at_ < brief_run_seconds;
    if (!is_brief) checkpoint(true);
    bool is_stopped = false;
    collectively([&] { is_stopped = !computation_->conclude([&] { return may_go_on(); }); });
    if (is_stopped) return false;
    if (leads()) {
      guarded([&] {
        computation_->write_final_files();
        outcome_.record = computation_->record();
        outcome_.record.fields["final_step"] = computation_->step();
        if (!is_brief) checkpoints_.drop_passing(computation_->step());
      });
    }
    agree(0);
    return !team_failed_;
  }

  const study::Run& run_;
  const Resources& resources_;
  const Supervision& supervision_;
  Team& team_;
  std::string key_;
  store::Checkpoints checkpoints_;
  std::unique_ptr<Computation> computation_;
  Outcome outcome_;
  bool team_failed_ = false;
  bool checkpoint_is_due_ = false;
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
