#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>

#include "core/saved_state.hpp"
#include "core/team.hpp"
#include "results/part_writer.hpp"
#include "study/plan/run.hpp"

namespace momenta::engine {

/// Larger problems record no vectors.
inline constexpr std::size_t most_recorded_dimensions = 64;

/// What a rank computes with.
struct Resources {
  results::Folder folder;
  int threads = 1;
  std::string kernel;
  Team* team = nullptr;
};

/// A run under way. Every member of a team makes the same calls, but only the first those that write.
class Computation {
 public:
  virtual ~Computation() = default;

  /// How many steps it has taken.
  virtual std::int64_t step() const = 0;
  virtual bool has_diverged() const = 0;
  /// Takes steps up to `last_step`, unless it diverges before. Collective.
  virtual void advance(std::int64_t last_step) = 0;
  /// Takes the final measurements; false if `go_on` interrupted them. Collective.
  virtual bool conclude(const std::function<bool()>& /*go_on*/) { return true; }
  /// The figures and history of a run that has been concluded.
  virtual results::Record record() = 0;

  /// Writes what belongs to this very step.
  virtual void write_snapshot() const {}
  /// Writes what belongs to a concluded run, beside its record.
  virtual void write_final_files() const {}

  virtual SavedState save() const = 0;
  /// Throws InputError for a state that does not fit, and must then be discarded.
  virtual void restore(SavedState state) = 0;
};

/// `run` must outlive it.
std::unique_ptr<Computation> start_analytic(const study::Run& run);
std::unique_ptr<Computation> start_network(const study::Run& run, const Resources& resources);

inline std::unique_ptr<Computation> start_computation(const study::Run& run, const Resources& resources) {
  return run.problem->network ? start_network(run, resources) : start_analytic(run);
}

inline bool is_divergent(double loss, double initial_loss) {
  return !std::isfinite(loss) || loss > 1e6 * std::max(1.0, std::abs(initial_loss));
}

}  // namespace momenta::engine
