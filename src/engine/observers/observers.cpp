#include "engine/observers/observers.hpp"

namespace momenta::engine {

Observers make_observers(const study::Run& run, problems::Descent& descent,
                         const problems::Context& context) {
  std::unique_ptr<RowObserver> comparisons = observe_comparisons(run, descent, context);
  const RowObserver* readings = comparisons.get();
  Observers all;
  all.push_back(std::move(comparisons));
  all.push_back(observe_history(run, readings));
  all.push_back(observe_metrics(run));
  all.push_back(observe_diagnostics(run));
  std::erase(all, nullptr);
  return all;
}

}  // namespace momenta::engine
