#include "engine/estimate.hpp"

#include <set>

#include "core/process.hpp"
#include "engine/computation.hpp"
#include "problems/network/trainer.hpp"

namespace momenta::engine {
namespace {

constexpr double program_bytes = 30e6;  // with MPI and HDF5 loaded
constexpr double index_row_bytes = 700;

double measure_pace(study::Run run) {
  run.settings.diagnose_every = 0;  // one diagnosis may take a minute
  const std::unique_ptr<Computation> computation = start_computation(run, {});
  computation->advance(1);  // touches the memory
  const double start = monotonic_seconds();
  while (computation->step() < run.steps && !computation->has_diverged() &&
         monotonic_seconds() - start < 0.15) {
    computation->advance(std::min(run.steps, 2 * computation->step()));
  }
  const double seconds = monotonic_seconds() - start;
  return seconds < 1e-3 ? 1 : seconds / (static_cast<double>(computation->step() - 1) * run.step_cost());
}

double history_bytes(const study::Run& run) {
  if (!run.settings.history) return 0;
  const double size = run.problem->start.size() <= most_recorded_dimensions
                          ? static_cast<double>(run.problem->start.size())
                          : 0;
  const auto targets = static_cast<double>(run.targets.size());
  const double columns = 3 + 2 * size + targets * (1 + size);
  return 5e3 + 2e3 * targets +
         8 * columns * static_cast<double>(std::min(run.steps, run.settings.records) + 1);
}

}  // namespace

Estimate estimate(const study::Plan& plan, const study::RunList& list) {
  Estimate needs;
  std::set<std::string> trajectories;
  study::Run costliest = plan.run(0);
  double run_memory = 0;
  for (std::size_t row = 0; row < list.runs.rows(); ++row) {
    const study::Run run = plan.run(static_cast<std::size_t>(list.runs.number("run", row)));
    const bool is_new =
        !run.problem->network || trajectories.insert(list.runs.text("trajectory", row)).second;
    if (is_new) needs.core_seconds += run.cost();
    if (run.cost() > costliest.cost()) costliest = run;
    needs.disk += 2.5 * index_row_bytes + 2 * history_bytes(run);  // in a part, in results.h5 and in the plan
    run_memory = std::max(run_memory, history_bytes(run));
    if (!run.problem->network) continue;

    const problems::NetworkSpec& spec = run.problem->network->spec;
    const double weights =
        static_cast<double>(spec.parameter_count()) * (spec.precision == Precision::float32 ? 4 : 8);
    const std::int64_t snapshots =
        run.snapshot_every > 0 && is_new ? (run.steps - 1) / run.snapshot_every : 0;
    needs.snapshot_disk += weights * static_cast<double>(snapshots);
    needs.disk += weights * (is_new ? 3 : 1) +
                  160 * static_cast<double>(spec.encoder.front());  // checkpoint, weights, samples
    // Vectors of doubles: a model's two solutions with their stages, and those of the twin and of Lanczos.
    const double followers =
        8 * static_cast<double>(spec.parameter_count()) *
        static_cast<double>(36 * run.model_count() + (run.settings.diagnose_every > 0 ? 14 : 0));
    run_memory = std::max(run_memory, problems::trainer_bytes(spec, false) + followers +
                                          2 * weights);  // and a state being saved
  }
  for (const auto& entry : plan.data())
    needs.data_memory += static_cast<double>(entry.second.dataset.bytes.size());
  needs.disk += needs.snapshot_disk;
  needs.memory = program_bytes + needs.data_memory + run_memory +
                 2 * index_row_bytes * static_cast<double>(list.runs.rows());
  needs.pace = measure_pace(costliest);
  needs.core_seconds *= needs.pace;
  needs.longest_seconds = needs.pace * costliest.cost();
  return needs;
}

}  // namespace momenta::engine
