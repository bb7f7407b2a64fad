// Each function gives null for a run that does not ask for that observer.
#pragma once

#include <string>
#include <vector>

#include "engine/observer.hpp"
#include "engine/observers/recorder.hpp"

namespace momenta::engine {

/// An observer that adds to each row of the history.
class RowObserver : public Observer {
 public:
  virtual void put_readings(Recorder& recorder, bool with_vectors) const = 0;
};

/// The first multiple of `cadence` from `step` on.
inline std::int64_t next_multiple(std::int64_t step, std::int64_t cadence) {
  return step + (cadence - step % cadence) % cadence;
}

/// Checkpoints of weights serve a run with a history as well as one without.
inline bool records_along_the_way(const study::Run& run) {
  return run.settings.history || run.problem->offers.keeps_weights;
}

/// The models and methods that keep in step with the run.
std::unique_ptr<RowObserver> observe_comparisons(const study::Run& run, problems::Descent& descent,
                                                 const problems::Context& context);
/// The loss, and for a small problem the iterate, at a cadence that grows. `others` may be null.
std::unique_ptr<Observer> observe_history(const study::Run& run, const RowObserver* others);
/// The gap, the gradient's norm and the problem's own metrics. It ends the run at its tolerance.
std::unique_ptr<Observer> observe_metrics(const study::Run& run);
/// What Hessian-vector products tell.
std::unique_ptr<Observer> observe_diagnostics(const study::Run& run);

/// For a finished run that fell without end or below its optimum, or has a metric that is not finite.
std::vector<std::string> metric_warnings(const study::Run& run, const results::Record& record);
/// For a finished run with a diagnosis whose search for the curvature did not converge.
std::optional<std::string> curvature_warning(const study::Run& run, const Fields& record);
/// A warning for each model whose solution cannot be trusted, going by the record of a finished run.
std::vector<std::string> model_warnings(const study::Run& run, const Fields& record);

}  // namespace momenta::engine
