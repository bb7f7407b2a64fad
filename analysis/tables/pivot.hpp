#pragma once

#include <string>
#include <vector>

#include "analysis/results/quantities.hpp"
#include "analysis/tables/sheet.hpp"

namespace momenta::analysis {

/// Columns of the index, as the user spells them.
struct Pivot {
  std::vector<std::string> rows = {"method"};
  std::vector<std::string> columns = {"h"};
  Criterion wish;
  bool marks_best = true;  ///< false where the rows are different experiments, which do not compete
};

/// The columns of the index that those words name. Throws InputError for one that is no parameter.
std::vector<std::string> axis_columns(const Study& study, const std::vector<std::string>& words);

/// The runs of each table: one for every combination of the parameters that are neither row nor column.
/// None if the study lacks the value.
std::vector<Group> pivot_groups(const Study& study, const Pivot& pivot);
Sheet pivot_sheet(const Study& study, const Group& group, const Pivot& pivot);

}  // namespace momenta::analysis
