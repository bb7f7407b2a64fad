#include <fmt/format.h>

#include <algorithm>

#include "analysis/report/chapter.hpp"
#include "analysis/results/quantities.hpp"
#include "analysis/tables/pivot.hpp"
#include "analysis/tables/rates.hpp"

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

Sheet pivot_excerpt(const Study& study, const Group& group, const Pivot& pivot) {
  Rows rows = all_rows_of(spread(group_by(study, group.rows, pivot.columns), most_columns));
  rows = all_rows_of(spread(group_by(study, rows, pivot.rows), most_rows));
  Sheet sheet = pivot_sheet(study, {group.key, rows}, pivot);
  if (rows.size() < group.rows.size()) {
    sheet.notes.push_back(
        fmt::format("An evenly spaced excerpt: {} of {} runs. momenta-analyze table prints them all.",
                    rows.size(), group.rows.size()));
  }
  return sheet;
}

/// A few tables of method × h or, where that would take many, one with a row for each setting.
std::vector<Sheet> final_sheets(const Study& study) {
  Pivot pivot;
  std::vector<Group> groups = pivot_groups(study, pivot);
  if (groups.size() > most_separate_tables) {
    groups = {{{}, study.rows()}};
    pivot.best = "none";
    for (const std::string& column : study.parameters()) {
      if (varies(study, study.rows(), column) && column != "h" && column != "method" && !is_seed(column))
        pivot.rows.push_back(column);
    }
  }
  std::vector<Sheet> sheets;
  sheets.reserve(groups.size());
  for (const Group& group : groups) sheets.push_back(pivot_excerpt(study, group, pivot));
  return sheets;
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

std::vector<SheetSet> report_tables(const Study& study, const std::vector<RateSet>& rates) {
  std::vector<SheetSet> tables;
  if (study.rows().empty()) return tables;
  const std::string heading = quantity_text(main_quantity(study, study.rows()));
  std::vector<Sheet> finals = final_sheets(study);
  const bool brief = finals.size() == 1 && finals[0].body.size() <= 10;
  tables.push_back({"final", heading, have_epochs(study, study.rows()) || (study.labels().empty() && brief),
                    std::move(finals)});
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
