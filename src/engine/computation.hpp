#pragma once

#include <functional>
#include <memory>

#include "core/team.hpp"
#include "engine/divergence.hpp"
#include "engine/observer.hpp"

namespace momenta::engine {

/// What a rank computes with.
struct Resources {
  results::Folder folder;
  int threads = 1;
  std::string kernel;
  Team* team = nullptr;
};

/// A run under way: the one loop over steps, for every method and problem. Every member of a team makes the
/// same calls, but only the first those that write.
class Computation {
 public:
  /// `run` must outlive it. Its long measurements ask `must_stop`, and throw Interrupted if that says so.
  Computation(const study::Run& run, const Resources& resources, std::function<bool()> must_stop = {});
  Computation(const Computation&) = delete;
  Computation& operator=(const Computation&) = delete;

  /// How many steps it has taken.
  std::int64_t step() const { return now_.step; }
  bool has_diverged() const { return has_diverged_; }
  /// Whether it has taken all its steps, has diverged, or was ended by an observer.
  bool has_ended() const { return now_.step >= run_.steps() || is_cut_short_ || has_diverged(); }
  /// Takes steps up to `last_step`, unless it ends before. If it is interrupted, it can be saved. Collective.
  void advance(std::int64_t last_step);
  /// Takes the final measurements. It cannot be saved afterwards, even if it is interrupted. Collective.
  void conclude();
  /// The results and history of a run that has been concluded.
  results::Record record();

  /// Collective. Needed after a step, before one member alone writes, saves or records.
  void gather() { descent_->gather(); }
  /// Writes what belongs to this very step.
  void write_snapshot() const;
  /// Writes what belongs to a concluded run, beside its record.
  void write_final_files() const;

  SavedState save() const;
  /// Throws InputError for a state that does not fit, and must then be discarded.
  void restore(SavedState state);

 private:
  /// Calls the observers that are due before this step; false if one ends the run.
  bool depart();
  void set_initial_loss(double loss);
  /// Asks each observer when it is due, from the present step on.
  void schedule();

  const study::Run& run_;
  results::Folder folder_;
  bool mean_loss_;
  bool flushes_;  // subnormal numbers, in all that an unbroken run and a resumed one must compute alike
  Interruptible interruptibly_;
  DivergenceTest divergence_;
  std::unique_ptr<problems::Descent> descent_;
  Observers observers_;
  std::vector<std::int64_t> due_;  // the next step of each observer
  std::int64_t first_due_ = 0;     // the least of those
  Moment now_;
  double initial_loss_ = 0;
  bool is_cut_short_ = false;
  bool has_diverged_ = false;
};

}  // namespace momenta::engine
