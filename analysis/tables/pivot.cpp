#include "analysis/tables/pivot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <set>

#include "analysis/tables/grid.hpp"
#include "core/error.hpp"

namespace momenta::analysis {

/// Of several studies, one may lack a column that another has.
std::vector<std::string> axis_columns(const Study& study, const std::vector<std::string>& words) {
  std::vector<std::string> columns;
  columns.reserve(words.size());
  for (const std::string& word : words) {
    const std::string column = study.find_column(word).value_or(word);
    const auto& parameters = study.parameters();
    if (study.index().has(column) &&
        std::find(parameters.begin(), parameters.end(), column) == parameters.end()) {
      throw InputError(
          fmt::format("\"{}\" is no parameter of the runs, so it cannot be a row or a column; "
                      "show it with --value, or select by it with --where",
                      word));
    }
    columns.push_back(column);
  }
  return columns;
}

std::vector<Group> pivot_groups(const Study& study, const Pivot& pivot) {
  std::vector<std::string> free = axis_columns(study, pivot.rows);
  for (const std::string& column : axis_columns(study, pivot.columns)) free.push_back(column);
  if (std::set(free.begin(), free.end()).size() < free.size()) {
    throw InputError("a parameter is named twice among the rows and the columns; give each one place");
  }
  if (!pivot.wish.quantity.empty() && !study.find_column(pivot.wish.quantity)) return {};
  return experiments(study, study.rows(), free);
}

Sheet pivot_sheet(const Study& study, const Group& group, const Pivot& pivot) {
  const Criterion criterion = shown_criterion(study, group.rows, pivot.wish);
  const std::vector<std::string> across = axis_columns(study, pivot.columns);
  Grid grid{.stub = axis_columns(study, pivot.rows), .marks_best = pivot.marks_best};
  grid.lines = group_by(study, group.rows, grid.stub);
  std::map<Record, std::size_t> place;
  for (const Group& column : group_by(study, group.rows, across)) {
    const Entry heading = across == std::vector<std::string>{"method"}
                              ? method_entry(study.method(column.rows[0]))
                              : Entry{column.key.empty() ? "n/a" : assignments_text(study, column.key)};
    place[column.key] = grid.columns.size();
    grid.columns.push_back({heading, column.key, criterion, std::vector<Rows>(grid.lines.size())});
  }
  for (std::size_t line = 0; line < grid.lines.size(); ++line) {
    for (Group& cell : group_by(study, grid.lines[line].rows, across))
      grid.columns[place[cell.key]].runs[line] = std::move(cell.rows);
  }
  Sheet sheet = begin_sheet(study, group, quantity_text(criterion.quantity));
  fill_sheet(study, grid, sheet);
  std::ranges::move(ranking_notes(study, group.rows, {criterion.quantity}), std::back_inserter(sheet.notes));
  if (have_tolerance(study, group.rows) && criterion.quantity != steps_column)
    sheet.notes.emplace_back("A run stops once it has reached the tolerance, so the runs differ in length.");
  return sheet;
}

}  // namespace momenta::analysis
