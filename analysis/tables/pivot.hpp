#pragma once

#include <string>
#include <vector>

#include "analysis/tables/sheet.hpp"

namespace momenta::analysis {

/// Columns of the index, as the user spells them.
struct Pivot {
  std::vector<std::string> rows = {"method"};
  std::vector<std::string> columns = {"h"};
  std::string value;  ///< empty for the `main_quantity`
  std::string best;   ///< "min", "max" or "none"; empty for "min" where the value is an error or a loss
};

/// The runs of each table: one for every combination of the parameters that are neither row nor column.
/// None if the study lacks the value.
std::vector<Group> pivot_groups(const Study& study, const Pivot& pivot);
Sheet pivot_sheet(const Study& study, const Group& group, const Pivot& pivot);

}  // namespace momenta::analysis
