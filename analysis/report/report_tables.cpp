#include <fmt/format.h>

#include <algorithm>

#include "analysis/report/chapter.hpp"
#include "analysis/results/best_step.hpp"
#include "analysis/tables/metrics.hpp"
#include "analysis/tables/rates.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

constexpr std::size_t most_rows = 30;
constexpr std::size_t most_columns = 9;
constexpr std::size_t most_separate_tables = 3;
constexpr std::size_t most_rate_tables = 30;

Rows all_rows_of(const std::vector<Group>& groups) {
  Rows rows;
  for (const Group& group : groups) rows.insert(rows.end(), group.rows.begin(), group.rows.end());
  return rows;
}

using MakeSheet = Sheet (*)(const Study&, const Group&, const Pivot&);

Sheet excerpt(const Study& study, const Group& group, const Pivot& pivot, MakeSheet make) {
  Rows rows = group.rows;
  if (make == pivot_sheet) rows = all_rows_of(spread(group_by(study, rows, pivot.columns), most_columns));
  rows = all_rows_of(spread(group_by(study, rows, pivot.rows), most_rows));
  Sheet sheet = make(study, {group.key, rows}, pivot);
  if (rows.size() < group.rows.size()) {
    sheet.notes.push_back(
        fmt::format("An evenly spaced excerpt: {} of {} runs. momenta-analyze table prints them all.",
                    rows.size(), group.rows.size()));
  }
  return sheet;
}

/// A few tables or, where that would take many, one with a row for each setting.
std::vector<Sheet> few_sheets(const Study& study, Pivot pivot, MakeSheet make) {
  std::vector<Group> groups = pivot_groups(study, pivot);
  if (groups.size() > most_separate_tables) {
    pivot.marks_best = false;
    groups = {{{}, study.rows()}};
    for (const std::string& column : study.parameters()) {
      if (varies(study, study.rows(), column) && column != "h" && column != "method" && !is_seed(column))
        pivot.rows.push_back(column);
    }
  }
  std::vector<Sheet> sheets;
  sheets.reserve(groups.size());
  for (const Group& group : groups) sheets.push_back(excerpt(study, group, pivot, make));
  return sheets;
}

void add_result_tables(const Study& study, const Criterion& wish, std::vector<SheetSet>& tables) {
  const Rows& rows = study.rows();
  const auto add = [&](const char* name, const std::string& heading, const Pivot& pivot, MakeSheet make) {
    std::vector<Sheet> sheets = few_sheets(study, pivot, make);
    if (sheets.empty()) return;
    const bool brief = sheets.size() == 1 && sheets[0].body.size() <= 10;
    const bool primary =
        brief ? are_optimising(study, rows) : have_epochs(study, rows) && make != metrics_sheet;
    tables.push_back({name, heading, primary, std::move(sheets)});
  };
  if (can_tune(study, rows, tuning_criterion(study, rows, wish)))
    add("best", "Each method at its best h", {.wish = wish}, best_step_sheet);
  if (have_tolerance(study, rows))
    add("tolerance", quantity_text(steps_column), {.wish = {steps_column}}, pivot_sheet);
  add("final", quantity_text(shown_criterion(study, rows, wish).quantity), {.wish = wish}, pivot_sheet);
  const bool has_metrics = std::ranges::any_of(metrics_of(study, rows), [](const Metric& metric) {
    return !metric.test.empty() || !store::is_run_column(metric.column);
  });
  if (has_metrics || have_own_gap(study, rows) || study.index().has("peak_curvature"))
    add("metrics", "Every final value", {.rows = {"method", "h"}, .columns = {}}, metrics_sheet);
}

Sheet abridged(Sheet sheet) {
  const auto footer = sheet.body.end() - static_cast<std::ptrdiff_t>(sheet.footer);
  const std::size_t count = sheet.body.size() - sheet.footer;
  if (count <= most_rows) return sheet;
  auto body = spread(std::vector(sheet.body.begin(), footer), most_rows);
  body.insert(body.end(), footer, sheet.body.end());
  sheet.body = std::move(body);
  sheet.notes.push_back(
      fmt::format("An evenly spaced excerpt: {} of {} rows. The CSV has them all.", most_rows, count));
  return sheet;
}

}  // namespace

std::vector<SheetSet> report_tables(const Study& study, const std::vector<RateSet>& rates,
                                    const Criterion& wish) {
  std::vector<SheetSet> tables;
  if (study.rows().empty()) return tables;
  add_result_tables(study, wish, tables);
  if (rates.empty()) return tables;

  const bool has_an_order = std::ranges::any_of(rates, [](const RateSet& set) {
    return std::ranges::any_of(set.methods,
                               [](const Convergence& series) { return !std::isnan(series.fitted_order); });
  });
  if (has_an_order)
    tables.push_back({"orders", "Orders of convergence", false, {abridged(order_sheet(study, rates))}});
  std::vector<const RateSet*> all(rates.size());
  std::transform(rates.begin(), rates.end(), all.begin(), [](const RateSet& set) { return &set; });
  SheetSet details{"rates", "Errors and rates at each h", false};
  for (const RateSet* set : spread(all, most_rate_tables))
    details.sheets.push_back(abridged(rate_sheet(study, *set)));
  if (rates.size() > most_rate_tables) {
    details.heading += fmt::format(" ({} of {} tables; momenta-analyze rates prints them all)",
                                   most_rate_tables, rates.size());
  }
  tables.push_back(std::move(details));
  return tables;
}

}  // namespace momenta::analysis
