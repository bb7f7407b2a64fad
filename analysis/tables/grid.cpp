#include "analysis/tables/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/text.hpp"

namespace momenta::analysis {
namespace {

struct ColumnValues {
  std::vector<Estimate> cells;
  double best = NAN;  ///< NaN where there is no contest

  bool is_best(std::size_t line) const {
    return cells[line].sound() && differ_by_rounding(cells[line].mean, best);
  }
};

ColumnValues values_of(const Study& study, const GridColumn& column, bool is_contest) {
  ColumnValues values;
  const auto& [quantity, rule] = column.criterion;
  for (const Rows& runs : column.runs) {
    const Estimate& cell = values.cells.emplace_back(estimate(study, runs, quantity));
    if (!cell.sound() || rule == "none" || !is_contest) continue;
    values.best = rule == "min" ? std::fmin(values.best, cell.mean) : std::fmax(values.best, cell.mean);
  }
  return values;
}

void record_cell(const Study& study, const GridColumn& column, const ColumnValues& values, Group cell,
                 std::size_t line, Sheet& sheet) {
  cell.key.insert(cell.key.end(), column.key.begin(), column.key.end());
  Record& record = sheet.records.emplace_back();
  add_cell_settings(record, study, sheet, cell);
  record.emplace_back("quantity", column.criterion.quantity);
  add_estimate(record, "value", values.cells[line]);
  record.emplace_back("best", std::int64_t{values.is_best(line)});
}

Record spreadsheet_line(const Study& study, const Grid& grid, const std::vector<ColumnValues>& values,
                        std::size_t line, bool repeated, const Sheet& sheet) {
  Record wide;
  add_cell_settings(wide, study, sheet, grid.lines[line]);
  Record spreads;
  std::vector<std::string> best_at;
  for (std::size_t column = 0; column < values.size(); ++column) {
    const Estimate& cell = values[column].cells[line];
    const std::string name = spelled_out(grid.columns[column].heading.text);
    const std::string outcome = cell.status() == "missing" ? "" : cell.status();
    // A column may be headed by the name of a metric, which is the user's.
    wide.emplace_back(std::string(key_prefix) + name, cell.runs > 0 ? Cell(cell.mean) : Cell(outcome));
    if (values[column].is_best(line)) best_at.push_back(name);
    if (!repeated) continue;
    const auto add_count = [&](const std::string& what, std::size_t count) {
      spreads.emplace_back(fmt::format("{} at {}", what, name), static_cast<std::int64_t>(count));
    };
    spreads.emplace_back("ci95 at " + name, cell.half_width);
    add_count("runs", cell.runs);
    add_count("diverged", cell.diverged);
    if (cell.unreached > 0) add_count("not reached", cell.unreached);
    if (cell.lacking > 0) add_count("without value", cell.lacking);
  }
  wide.insert(wide.end(), spreads.begin(), spreads.end());
  wide.emplace_back("best_at", join(best_at, "; "));
  return wide;
}

}  // namespace

void fill_sheet(const Study& study, const Grid& grid, Sheet& sheet) {
  sheet.stub = grid.stub.size();
  for (const std::string& name : grid.stub) sheet.header.push_back({symbol(study, name)});
  std::vector<ColumnValues> values;
  std::vector<Estimate> all;
  std::map<std::string, std::vector<double>> means;  // by quantity
  for (const GridColumn& column : grid.columns) {
    sheet.header.push_back(column.heading);
    for (const Estimate& cell :
         values.emplace_back(values_of(study, column, grid.marks_best && grid.lines.size() > 1)).cells) {
      all.push_back(cell);
      means[column.criterion.quantity].push_back(cell.mean);
    }
  }
  std::map<std::string, NumberStyle> styles;
  for (const auto& [quantity, numbers] : means) styles.emplace(quantity, NumberStyle(numbers));
  const bool repeated =
      std::ranges::any_of(all, [](const Estimate& cell) { return cell.all() - cell.failed > 1; });

  for (std::size_t line = 0; line < grid.lines.size(); ++line) {
    std::vector<Entry>& entries = sheet.body.emplace_back();
    for (const std::string& name : grid.stub)
      entries.push_back(level_entry(study, name, grid.lines[line].rows[0]));
    for (std::size_t i = 0; i < values.size(); ++i) {
      const GridColumn& column = grid.columns[i];
      entries.push_back(styles.at(column.criterion.quantity).entry(values[i].cells[line]));
      entries.back().best = values[i].is_best(line);
      record_cell(study, column, values[i], {grid.lines[line].key, column.runs[line]}, line, sheet);
    }
    Record& wide =
        sheet.spreadsheet.emplace_back(spreadsheet_line(study, grid, values, line, repeated, sheet));
    if (styles.size() == 1) wide.emplace_back("quantity", styles.begin()->first);
  }
  note_intervals(sheet, all);
}

}  // namespace momenta::analysis
