#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "methods/method.hpp"
#include "models/model.hpp"
#include "study/plan/problem.hpp"

namespace momenta::study {

struct Run;

/// What a run is compared with: a model, or the run of another method.
struct Target {
  const CompareRequest* request = nullptr;
  const models::Model* model = nullptr;
  std::shared_ptr<const Run> partner;
};

/// One point of the grid, with all that is needed to compute it.
struct Run {
  std::string id;
  const methods::Method* method = nullptr;
  Scheme scheme;
  Settings parameters;  ///< h, and those of lambda, mu, a, seed and shuffle_seed that matter
  std::shared_ptr<const Problem> problem;
  RunSettings settings;
  std::int64_t steps = 0;
  std::vector<Target> targets;
  std::int64_t snapshot_every = 0;  ///< 0 for no snapshots

  Step step(std::int64_t n) const { return method->step(scheme, n); }
  /// For a network, without its objective and start.
  models::Subject subject() const;
  std::int64_t model_count() const;
  std::optional<std::uint64_t> shuffle_seed() const;
  /// "nag, h = 2^-6, lambda = 0.9"
  std::string title() const;
  /// Its row of the index, before it is computed.
  Fields planned_fields() const;
  /// Estimated seconds a step on one core. A formula, so that every rank and shard orders the runs alike.
  double step_cost() const;
  double cost() const;
};

/// The hash of the run's settings and length.
std::string run_id(const Run& run);

/// The key of the run's checkpoints: the same for any length and, on a network, for any two methods that
/// take the very same steps.
std::string trajectory_key(const Run& run);

/// What the run records beyond its final figures, as words. A stored run that has them all is not repeated.
std::string observations(const Run& run);

/// A model's options, or the other method's parameters that the run lacks: "p = 3".
std::string comparison_options(const Run& run, const Target& target);

inline std::string comparison_meaning(const std::string& target, const std::string& options) {
  return options.empty() ? target : target + " with " + options;
}

}  // namespace momenta::study
