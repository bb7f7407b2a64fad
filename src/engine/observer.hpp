#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/interruption.hpp"
#include "core/saved_state.hpp"
#include "problems/descent.hpp"
#include "results/part_writer.hpp"
#include "study/plan/run.hpp"

namespace momenta::engine {

/// Work between two steps that a request to stop may cut short, by throwing Interrupted.
struct Interruptible {
  Team* team = nullptr;
  std::function<bool()> must_stop;  ///< empty for never

  /// Collective. No member goes on to the next step unless all have done the work.
  template <class Work>
  void operator()(const Work& work) const {
    const StopListener listener(must_stop);
    work();
    if (team != nullptr) team->total(0);
  }
};

/// A run at uₙ.
struct Moment {
  problems::Descent& descent;
  const Interruptible& interruptibly;
  std::int64_t step = 0;  ///< n
  double loss = 0;        ///< as the latest step returned it; once the run has concluded, over all the data
};

/// Measures a run as it goes. It is never told the length of the run, so a run that is continued gives the
/// bits of an unbroken one. Every member of a team makes the same calls, but for `report`.
class Observer {
 public:
  virtual ~Observer() = default;

  /// The first step from this one on at which it must arrive and depart. Only those calls and `restore` may
  /// change the answer.
  virtual std::int64_t due_from(std::int64_t step) const { return step; }
  /// At u₀, and after a step that leads to one that is due.
  virtual void arrive(const Moment& /*now*/) {}
  /// Before a step that is due. Returning false ends the run there. If it is interrupted, the run is saved
  /// as it is and every observer departs again when it resumes, which must do no harm.
  virtual bool depart(const Moment& /*now*/) { return true; }
  /// At the end of a run that has not diverged.
  virtual void conclude(const Moment& /*now*/) {}
  /// Adds what it has measured to the record.
  virtual void report(const Moment& now, results::Record& record) = 0;

  /// These use names of its own in the checkpoint.
  virtual void save(SavedState& state) const = 0;
  virtual void restore(SavedState& state) = 0;
};

using Observers = std::vector<std::unique_ptr<Observer>>;

/// Those that the run asks for, in the order in which they are called. The run and the descent must outlive
/// them.
Observers make_observers(const study::Run& run, problems::Descent& descent, const problems::Context& context);

/// Starts a run's iterate, on the manifold if it begins there.
std::unique_ptr<problems::Descent> begin_descent(const study::Run& run, const problems::Context& context);

/// Φ over all the data during a run. Without minibatches, the latest step has given it. Collective.
inline double whole_loss(const Moment& now, const problems::Offers& offers) {
  return offers.steps_per_epoch > 0 ? now.descent.full_loss() : now.loss;
}

}  // namespace momenta::engine
