#include "analysis/tables/metrics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "analysis/results/best_step.hpp"
#include "analysis/tables/grid.hpp"
#include "core/error.hpp"

namespace momenta::analysis {
namespace {

/// Whatever the runs are judged by comes first, unless it has its place among the metrics.
std::vector<std::string> measured_columns(const Study& study, const Rows& rows, const std::string& lead) {
  std::vector<std::string> columns;
  for (const Metric& metric : metrics_of(study, rows)) {
    columns.push_back(metric.column);
    if (!metric.test.empty()) columns.push_back(metric.test);
  }
  if (!rows_with(study, rows, "peak_curvature").empty())
    columns.insert(columns.end(), {"peak_curvature", "stable_curvature"});
  for (const std::string& column :
       {main_quantity(study, rows), tuning_criterion(study, rows, {}).quantity, lead}) {
    if (std::ranges::count(columns, column) == 0) columns.insert(columns.begin(), column);
  }
  return columns;
}

/// `runs` are those of each line of the grid, which gets its columns here.
void fill_with_metrics(const Study& study, const Group& group, Grid grid, const std::vector<Rows>& runs,
                       const Criterion& lead, Sheet& sheet) {
  const std::vector<std::string> columns = measured_columns(study, group.rows, lead.quantity);
  for (const std::string& column : columns) {
    const Criterion criterion = column == lead.quantity ? lead : Criterion{column, usual_best(column)};
    grid.columns.push_back({{column}, {}, criterion, runs});
  }
  fill_sheet(study, grid, sheet);
  std::ranges::move(ranking_notes(study, group.rows, columns), std::back_inserter(sheet.notes));
  const auto is_penalised = [&](std::size_t row) { return study.index().number("problem.l2", row) > 0; };
  if (study.index().has("test_loss") && std::ranges::any_of(group.rows, is_penalised))
    sheet.notes.emplace_back("The l2 term is in final_loss, and not in test_loss.");
}

}  // namespace

Sheet metrics_sheet(const Study& study, const Group& group, const Pivot& pivot) {
  Grid grid{.stub = axis_columns(study, pivot.rows), .marks_best = pivot.marks_best};
  grid.lines = group_by(study, group.rows, grid.stub);
  std::vector<Rows> runs(grid.lines.size());
  std::ranges::transform(grid.lines, runs.begin(), &Group::rows);
  Sheet sheet = begin_sheet(study, group, "Final values");
  fill_with_metrics(study, group, std::move(grid), runs, tuning_criterion(study, group.rows, pivot.wish),
                    sheet);
  return sheet;
}

Sheet best_step_sheet(const Study& study, const Group& group, const Pivot& pivot) {
  const Criterion criterion = tuning_criterion(study, group.rows, pivot.wish);
  if (criterion.best == "none") {
    throw InputError(fmt::format(
        "the best h could be that of the lowest or of the highest {}; add --best min or --best max",
        criterion.quantity));
  }
  Grid grid{.stub = axis_columns(study, pivot.rows), .marks_best = pivot.marks_best};
  const std::vector<BestStep> steps = best_steps(study, group.rows, grid.stub, criterion);
  grid.stub.emplace_back("h");
  std::vector<Rows> runs;
  runs.reserve(steps.size());
  for (const BestStep& step : steps) {
    runs.push_back(step.rows);
    Group& line = grid.lines.emplace_back(step.tried);
    if (step.rows.empty()) continue;
    line.key.emplace_back("h", study.index().number("h", step.rows.front()));
    line.rows = step.rows;
  }
  Sheet sheet = begin_sheet(study, group, "Each method at its best h, by " + criterion_text(criterion));
  fill_with_metrics(study, group, std::move(grid), runs, criterion, sheet);

  const std::size_t width = sheet.header.size() - sheet.stub;
  for (std::size_t line = 0; line < steps.size(); ++line) {
    std::string& h = sheet.body[line][sheet.stub - 1].text;
    if (steps[line].rows.empty()) h = "none";
    if (!steps[line].edge.empty()) h += " (edge)";
    const Record choice = {{"chosen_by", steps[line].by_loss ? "final_loss" : criterion.quantity},
                           {"edge", steps[line].edge}};
    const auto add_choice = [&](Record& record) {
      record.insert(record.end(), choice.begin(), choice.end());
    };
    add_choice(sheet.spreadsheet[line]);
    for (std::size_t column = 0; column < width; ++column) add_choice(sheet.records[line * width + column]);
  }
  for (std::string& warning : tuning_warnings(study, steps)) sheet.notes.push_back(std::move(warning));
  return sheet;
}

}  // namespace momenta::analysis
