#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "store/observations.hpp"
#include "store/table.hpp"

namespace momenta::store {

/// What a results folder knows of a run without reading its study.
struct PlannedRun {
  std::string id;
  std::size_t number = 0;  ///< in the plan
  std::string title;
  std::string trajectory;  ///< the key of its checkpoints
  Observations observed;
  std::int64_t steps = 0;
  std::int64_t snapshot_every = 0;
  double cost = 0;  ///< estimated seconds
};

using PlannedRuns = std::vector<PlannedRun>;

Table to_table(const PlannedRuns& runs);
/// Also of an index, which lacks some of those columns.
PlannedRuns planned_runs(const Table& table);

}  // namespace momenta::store
