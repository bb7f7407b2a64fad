#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "study/file/study.hpp"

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
  methods::Update update;
  Settings parameters;  ///< h, the method's keys, and those of schedule, seed and shuffle_seed that matter
  std::shared_ptr<const problems::Problem> problem;
  std::string varied;  ///< the `varied_text` of its problem
  RunSettings settings;
  std::vector<Target> targets;
  std::int64_t snapshot_every = 0;  ///< 0 for no snapshots

  const methods::Method& method() const { return *update.rule.method; }
  const Scheme& scheme() const { return update.rule.scheme; }
  std::int64_t steps() const { return update.steps; }
  /// Its seeds, on one thread.
  problems::Context context() const;
  /// Of a model in each step; 0 for error control.
  std::int64_t substeps() const { return problem->offers.has_kinks ? settings.substeps : 0; }
  /// Whether its last iterate is a file in weights/, and not part of its history.
  bool writes_weights() const { return problem->offers.keeps_weights || problem->dimension > 100'000; }
  std::int64_t model_count() const;
  /// Whether the value of one of `parameters` goes without saying.
  bool is_default(const std::string& key) const;
  /// "nag, h = 2^-6, lambda = 0.5, problem.kappa = 20"
  std::string title() const;
  /// Estimated seconds on one core.
  double step_cost() const;
  double cost() const;
};

/// Its problem's keys that the grid varies, as in ", problem.kappa = 20".
std::string varied_text(const problems::Problem& problem, const Study& study);

}  // namespace momenta::study
