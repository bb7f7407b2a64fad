#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "cluster/task.hpp"
#include "store/planned_run.hpp"
#include "study/plan/plan.hpp"

namespace momenta::study {

/// What one pass over every run of a plan finds.
struct RunList {
  store::PlannedRuns runs;  ///< each distinct one, in the grid's order
  std::vector<std::string> warnings;
  std::vector<std::size_t>
      first_of_problems;           ///< the number of each problem's first run, for at most 20 problems
  std::set<std::string> versions;  ///< see `add_versions`
  /// What each method is compared with under each label.
  std::map<std::pair<std::string, std::string>, std::set<std::string>> meanings;
};

/// Throws InputError for the first run that cannot be made.
RunList list_runs(const Plan& plan);

/// One of `count` equal shares of a study, numbered from 0.
struct Shard {
  std::int64_t index = 0;
  std::int64_t count = 1;
};

/// Reads "I/N". Throws InputError.
Shard parse_shard(const std::string& text);

/// The shard's runs that are not `finished`, longest first; `Task::run` is the number in the plan. Runs on
/// one trajectory follow each other, so that it is computed once. Which shard has a run depends on the study
/// alone.
std::vector<cluster::Task> schedule(const store::PlannedRuns& runs, const std::vector<bool>& finished,
                                    Shard shard);

}  // namespace momenta::study
