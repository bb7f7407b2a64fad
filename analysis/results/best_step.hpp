#pragma once

#include <string>
#include <vector>

#include "analysis/results/groups.hpp"
#include "analysis/results/quantities.hpp"
#include "analysis/results/statistics.hpp"

namespace momenta::analysis {

/// The learning rate at which one method does best.
struct BestStep {
  Group tried;  ///< its runs at every h
  Rows rows;    ///< those at the best; empty if at no h all seeds have a value
  Estimate value;
  bool is_tied = false;  ///< with another h
  bool by_loss = false;  ///< it reached the tolerance at no h, so its final loss had to choose
  std::string edge;      ///< "largest", "smallest" or "only" where no h was tried on one side of it
};

/// For each combination of the `lines` columns, among runs in which only those, h and seeds vary.
std::vector<BestStep> best_steps(const Study& study, const Rows& rows, const std::vector<std::string>& lines,
                                 const Criterion& criterion);
/// Whether the runs have learning rates to choose from, and the criterion can choose.
bool can_tune(const Study& study, const Rows& rows, const Criterion& criterion);

/// "the lowest final loss"
std::string criterion_text(const Criterion& criterion);
/// A sentence for each line that has no best h, or whose best h is at the edge of its grid.
std::vector<std::string> tuning_warnings(const Study& study, const std::vector<BestStep>& steps);

}  // namespace momenta::analysis
