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
  Plan(Study study, DataSets data);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  const Study& study() const { return study_; }
  const DataSets& data() const { return data_; }
  std::size_t size() const { return grid_.size(); }
  /// Throws InputError.
  Run run(std::size_t index) const;

 private:
  Run bare_run(const GridPoint& point) const;
  std::shared_ptr<const Problem> problem_at(const GridPoint& point) const;
  bool applies(const CompareRequest& request, const GridPoint& point) const;
  void assign(const CompareRequest& request);

  Study study_;
  DataSets data_;
  Grid grid_;
  std::map<std::string, std::vector<const CompareRequest*>> requests_;  // by method
  std::set<std::string> methods_with_snapshots_;
  mutable std::map<std::map<std::string, Setting>, std::shared_ptr<const Problem>> recent_problems_;
};

}  // namespace momenta::study
