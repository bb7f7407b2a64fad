#include "analysis/tables/pivot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "analysis/results/quantities.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

/// The values of one table, by row and column.
struct Grid {
  std::vector<std::string> row_names;
  std::vector<std::string> column_names;
  std::string quantity;
  std::vector<Group> rows;
  std::vector<Group> columns;
  std::vector<Rows> runs;  ///< of each cell
  std::vector<Estimate> cells;
  std::vector<double> best;  ///< of each column; NaN where there is no contest

  const Estimate& at(std::size_t row, std::size_t column) const {
    return cells[row * columns.size() + column];
  }
  bool is_best(std::size_t row, std::size_t column) const {
    return at(row, column).sound() && at(row, column).mean == best[column];
  }
};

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

std::string ranking(const Pivot& pivot, const std::string& quantity) {
  if (!pivot.best.empty()) return pivot.best;
  const bool is_error =
      quantity == "final_error" || quantity == "final_loss" || quantity.starts_with("sup_error.");
  return is_error ? "min" : "none";
}

double best_of_column(const Grid& grid, std::size_t column, const std::string& rule) {
  double best = NAN;
  if (rule == "none" || grid.rows.size() < 2) return best;
  for (std::size_t row = 0; row < grid.rows.size(); ++row) {
    const Estimate& cell = grid.at(row, column);
    if (cell.sound()) best = rule == "min" ? std::fmin(best, cell.mean) : std::fmax(best, cell.mean);
  }
  return best;
}

Grid fill_grid(const Study& study, const Rows& runs, const Pivot& pivot) {
  Grid grid{.row_names = axis_columns(study, pivot.rows), .column_names = axis_columns(study, pivot.columns)};
  grid.quantity =
      pivot.value.empty() ? main_quantity(study, runs) : study.find_column(pivot.value).value_or("");
  grid.rows = group_by(study, runs, grid.row_names);
  grid.columns = group_by(study, runs, grid.column_names);
  std::map<Record, std::size_t> place;
  for (std::size_t i = 0; i < grid.columns.size(); ++i) place[grid.columns[i].key] = i;
  grid.cells.resize(grid.rows.size() * grid.columns.size());
  grid.runs.resize(grid.cells.size());
  for (std::size_t row = 0; row < grid.rows.size(); ++row) {
    for (Group& cell : group_by(study, grid.rows[row].rows, grid.column_names)) {
      const std::size_t at = row * grid.columns.size() + place[cell.key];
      grid.cells[at] = estimate(study, cell.rows, grid.quantity);
      grid.runs[at] = std::move(cell.rows);
    }
  }
  for (std::size_t column = 0; column < grid.columns.size(); ++column) {
    grid.best.push_back(best_of_column(grid, column, ranking(pivot, grid.quantity)));
  }
  return grid;
}

Entry column_heading(const Study& study, const Grid& grid, const Group& column) {
  if (grid.column_names == std::vector<std::string>{"method"})
    return method_entry(study.method(column.rows[0]));
  return {column.key.empty() ? "n/a" : assignments_text(study, column.key)};
}

void lay_out_grid(const Study& study, const Grid& grid, Sheet& sheet) {
  const NumberStyle style(grid.cells);
  sheet.stub = grid.row_names.size();
  for (const std::string& name : grid.row_names) sheet.header.push_back({symbol(study, name)});
  for (const Group& column : grid.columns) sheet.header.push_back(column_heading(study, grid, column));
  for (std::size_t row = 0; row < grid.rows.size(); ++row) {
    std::vector<Entry>& line = sheet.body.emplace_back();
    for (const std::string& name : grid.row_names)
      line.push_back(level_entry(study, name, grid.rows[row].rows[0]));
    for (std::size_t column = 0; column < grid.columns.size(); ++column) {
      line.push_back(style.entry(grid.at(row, column)));
      line.back().best = grid.is_best(row, column);
    }
  }
}

void record_grid_row(const Study& study, const Grid& grid, std::size_t row, bool repeated, Sheet& sheet) {
  Record wide;
  add_cell_settings(wide, study, sheet, grid.rows[row]);
  Record spreads;
  std::vector<std::string> best_at;
  for (std::size_t column = 0; column < grid.columns.size(); ++column) {
    const Estimate& cell = grid.at(row, column);
    Group runs{grid.rows[row].key, grid.runs[row * grid.columns.size() + column]};
    runs.key.insert(runs.key.end(), grid.columns[column].key.begin(), grid.columns[column].key.end());
    Record& record = sheet.records.emplace_back();
    add_cell_settings(record, study, sheet, runs);
    record.emplace_back("quantity", grid.quantity);
    add_estimate(record, "value", cell);
    record.emplace_back("best", std::int64_t{grid.is_best(row, column)});

    const std::string name = spelled_out(sheet.header[sheet.stub + column].text);
    const std::string outcome = cell.status() == "missing" ? "" : cell.status();
    wide.emplace_back(name, cell.runs > 0 ? Cell(cell.mean) : Cell(outcome));
    if (grid.is_best(row, column)) best_at.push_back(name);
    if (!repeated) continue;
    spreads.emplace_back("ci95 at " + name, cell.half_width);
    spreads.emplace_back("runs at " + name, static_cast<std::int64_t>(cell.runs));
    spreads.emplace_back("diverged at " + name, static_cast<std::int64_t>(cell.diverged));
    if (cell.lacking > 0)
      spreads.emplace_back("without value at " + name, static_cast<std::int64_t>(cell.lacking));
  }
  wide.insert(wide.end(), spreads.begin(), spreads.end());
  wide.emplace_back("best_at", join(best_at, "; "));
  wide.emplace_back("quantity", grid.quantity);
  sheet.spreadsheet.push_back(std::move(wide));
}

}  // namespace

std::vector<Group> pivot_groups(const Study& study, const Pivot& pivot) {
  std::vector<std::string> free = axis_columns(study, pivot.rows);
  for (const std::string& column : axis_columns(study, pivot.columns)) free.push_back(column);
  if (std::set(free.begin(), free.end()).size() < free.size()) {
    throw InputError("a parameter is named twice among the rows and the columns; give each one place");
  }
  if (!pivot.value.empty()) {
    const auto value = study.find_column(pivot.value);
    if (!value) return {};
    if (std::holds_alternative<std::vector<std::string>>(study.index().columns().at(*value))) {
      throw InputError(fmt::format("--value: \"{}\" holds text; choose a column of numbers", pivot.value));
    }
  }
  return experiments(study, study.rows(), free);
}

Sheet pivot_sheet(const Study& study, const Group& group, const Pivot& pivot) {
  const Grid grid = fill_grid(study, group.rows, pivot);
  Sheet sheet = begin_sheet(study, group, quantity_text(grid.quantity));
  lay_out_grid(study, grid, sheet);
  const bool repeated = std::any_of(grid.cells.begin(), grid.cells.end(), [](const Estimate& cell) {
    return cell.runs + cell.diverged + cell.lacking > 1;
  });
  for (std::size_t row = 0; row < grid.rows.size(); ++row) record_grid_row(study, grid, row, repeated, sheet);
  note_intervals(sheet, grid.cells);
  return sheet;
}

}  // namespace momenta::analysis
