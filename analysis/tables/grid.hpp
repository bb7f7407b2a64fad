#pragma once

#include <string>
#include <vector>

#include "analysis/results/quantities.hpp"
#include "analysis/tables/sheet.hpp"

namespace momenta::analysis {

struct GridColumn {
  Entry heading;
  Record key;
  Criterion criterion;
  std::vector<Rows> runs;  ///< of each line
};

/// Which runs, and which of their results, go into each cell of a table.
struct Grid {
  std::vector<std::string> stub;  ///< the parameters that name a line
  bool marks_best = true;
  std::vector<Group> lines;
  std::vector<GridColumn> columns;
};

/// Fills the sheet with means over seeds. It gets a record for each cell, line by line.
void fill_sheet(const Study& study, const Grid& grid, Sheet& sheet);

}  // namespace momenta::analysis
