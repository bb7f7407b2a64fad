#include "engine/estimate.hpp"

#include <fmt/format.h>

#include <set>

#include "core/process.hpp"
#include "engine/computation.hpp"
#include "engine/gradient_check.hpp"
#include "methods/iteration.hpp"
#include "models/eigenvalue_search.hpp"

namespace momenta::engine {
namespace {

constexpr double program_bytes = 30e6;  // with MPI and HDF5 loaded
constexpr double index_row_bytes = 700;
// For each dimension. A model has two solutions with their stages. Beside its search, a diagnosis has the
// iterate, its velocity, the manifold's, and the objective's work for a gradient and a product.
constexpr double model_bytes = 36 * sizeof(double);
constexpr double diagnosis_bytes = models::EigenvalueSearch::bytes_each + 14 * sizeof(double);

constexpr std::size_t most_timed_dimensions = 1 << 24;  // a run then holds about a gigabyte

double measure_pace(study::Run run, const std::shared_ptr<const problems::Problem>& stand_in) {
  run.settings.diagnose_every = 0;  // one diagnosis may take seconds
  run.settings.tolerance = 0;
  if (stand_in) run.problem = stand_in;
  Computation computation(run, {});
  computation.advance(1);  // touches the memory
  const double start = monotonic_seconds();
  while (!computation.has_ended() && monotonic_seconds() - start < 0.15)
    computation.advance(std::min(run.steps(), 2 * computation.step()));
  const double seconds = monotonic_seconds() - start;
  return seconds < 1e-3 ? 1 : seconds / (static_cast<double>(computation.step() - 1) * run.step_cost());
}

double history_bytes(const study::Run& run) {
  if (!run.settings.history) return 0;
  const double dimension =
      run.problem->offers.keeps_weights ? 0 : static_cast<double>(run.problem->dimension);
  const double size = dimension <= methods::most_recorded_dimensions ? dimension : 0;
  const auto targets = static_cast<double>(run.targets.size());
  const double columns = (dimension > 0 ? 6 : 3) + 2 * size + targets * (1 + size);
  return 6e3 + 2e3 * targets + 8 * dimension +
         8 * columns * static_cast<double>(std::min(run.steps(), run.settings.records) + 1);
}

}  // namespace

Estimate estimate(const study::Plan& plan, const study::RunList& list, const Say& warn) {
  Estimate needs;
  std::set<std::string> trajectories;
  study::Run costliest = plan.run(0);
  double run_memory = 0;
  for (const store::PlannedRun& planned : list.runs) {
    const study::Run run = plan.run(planned.number);
    const problems::Cost& cost = run.problem->cost;
    const bool is_new =
        !run.problem->offers.shares_checkpoints || trajectories.insert(planned.trajectory).second;
    if (is_new) needs.core_seconds += run.cost();
    if (run.problem->failure.empty() &&
        (run.cost() > costliest.cost() || !costliest.problem->failure.empty()))
      costliest = run;
    needs.disk += 2.5 * index_row_bytes + 2 * history_bytes(run);  // in a part, in results.h5 and in the plan
    needs.disk += cost.weights * (is_new ? 3 : 1) + cost.samples;  // a checkpoint too
    const std::int64_t snapshots =
        run.snapshot_every > 0 && is_new ? (run.steps() - 1) / run.snapshot_every : 0;
    needs.snapshot_disk += cost.weights * static_cast<double>(snapshots);
    const double observers = static_cast<double>(run.problem->dimension) *
                             (model_bytes * static_cast<double>(run.model_count()) +
                              (run.settings.diagnose_every > 0 ? diagnosis_bytes : 0));
    // Each further state of a rule is held, copied when it is saved, and stored.
    const double states =
        run.update.rule.step ? 0 : static_cast<double>(run.update.rule.bound->states.size());
    needs.disk += std::max(0.0, states - 1) * cost.weights;
    if (run.settings.diagnose_every > 0 && run.problem->offers.keeps_weights)  // the checkpoint's eigenvector
      needs.disk += sizeof(float) * static_cast<double>(run.problem->dimension);
    run_memory =
        std::max(run_memory, history_bytes(run) + cost.memory + observers + 2 * (1 + states) * cost.weights);
  }
  for (const auto& entry : plan.data()) {
    for (const data::Located* set : entry.second.sets())
      needs.data_memory += static_cast<double>(set->dataset.bytes.size());
  }
  needs.disk += needs.snapshot_disk;
  needs.memory = program_bytes + needs.data_memory + run_memory +
                 2 * index_row_bytes * static_cast<double>(list.runs.size());
  check_given_gradients(plan, list, 1, warn);
  const auto guess = [&](const std::string& what, const std::string& why) {
    warn(fmt::format("warning: {} {}, so the times are only a guess: {}", costliest.title(), what, why));
  };
  try {
    if (const auto small = costliest.problem->stand_in();
        small || costliest.problem->dimension <= most_timed_dimensions) {
      needs.pace = measure_pace(costliest, small);
    } else {
      guess("was not timed", "that would take much memory");
    }
  } catch (const problems::ObjectiveFailure& error) {
    if (costliest.problem->failure.empty()) guess("failed when it was timed", error.what());
  } catch (const std::bad_alloc&) {
    guess("could not be timed", "this process is short of memory");
  }
  needs.core_seconds *= needs.pace;
  needs.longest_seconds = needs.pace * costliest.cost();
  return needs;
}

}  // namespace momenta::engine
