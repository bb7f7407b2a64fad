#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "study/plan/grid.hpp"
#include "study/plan/run.hpp"

namespace momenta::study {

/// A study's runs, made on demand by their number. For use by one thread.
class Plan {
 public:
  /// Throws InputError for what is wrong with the study as a whole; `list_runs` checks each run.
  Plan(Study study, problems::DataSets data);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  const Study& study() const { return study_; }
  const problems::DataSets& data() const { return data_; }
  std::size_t size() const { return grid_.size(); }
  /// Throws InputError.
  Run run(std::size_t index) const;

 private:
  Run bare_run(const GridPoint& point) const;
  std::shared_ptr<const problems::Problem> problem_at(const GridPoint& point) const;
  std::shared_ptr<const problems::Problem> problem_with(const std::map<std::string, Setting>& varied) const;
  void add_target(Run& run, const GridPoint& point, const CompareRequest& request) const;

  Study study_;
  problems::DataSets data_;
  Grid grid_;
  Setting first_seed_ = std::int64_t{0};
  std::set<std::string> compared_methods_;  // with another method, or another with them
  mutable std::map<std::map<std::string, Setting>, std::shared_ptr<const problems::Problem>> problems_;
  mutable std::map<std::string, Setting> latest_problem_;
  mutable double problem_bytes_ = 0;
};

/// Whether the request leaves the method out by name.
bool is_left_out(const CompareRequest& request, const std::string& method);
/// Why the request's target is no match for this rule, if so.
models::Obstacle mismatch(const Study& study, const CompareRequest& request, const methods::Rule& rule);

}  // namespace momenta::study
