#include "analysis/tables/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "store/columns.hpp"

namespace momenta::analysis {

Sheet begin_sheet(const Study& study, const Group& group, const std::string& title) {
  Sheet sheet{.title = title_for(study, title, group),
              .study = study.name(),
              .settings = shared_settings(study, group.rows),
              .origin = origin_text(study, group.rows)};
  if (const auto warning = study.unfinished()) {
    sheet.finished = false;
    sheet.notes.push_back(*warning);
  }
  for (const Group& runs : group_by(study, group.rows, {"method"})) {
    const MethodInfo& method = study.method(runs.rows.front());
    if (method.is_edited && !method.formulas.empty())
      sheet.notes.push_back(fmt::format("{} is “{}”.", method.full_name(), method.formulas));
  }
  return sheet;
}

Entry method_entry(const MethodInfo& method) {
  return {.text = method.full_name(), .title = method.full_title()};
}

Entry level_entry(const Study& study, const std::string& column, std::size_t row) {
  if (column == "method") return method_entry(study.method(row));
  const std::optional<Cell> level = study.index().cell(column, row);
  return {level ? level_text(study, column, *level) : "n/a"};
}

Entry decimal_entry(double value, int decimals) {
  if (std::isnan(value)) return {"–"};
  return {fmt::format("{:.{}f}", value, decimals), Entry::Kind::number};
}

NumberStyle::NumberStyle(const std::vector<double>& values) {
  for (const double value : values) {
    if (std::isnan(value)) continue;
    const double size = std::abs(value);
    whole_ = whole_ && size == std::floor(size) && size < 1e15;
    moderate_ = moderate_ && (size == 0 || (size >= 0.05 && size < 1e5));
  }
  if (!whole_) decimals_ = distinguishing_digits(values, moderate_ ? 'f' : 'e', 4);
}

std::string NumberStyle::text(double value) const {
  if (value == 0 && !moderate_) return "0";
  return number_text(value, whole_ || moderate_ ? 'f' : 'e', decimals_);
}

Entry NumberStyle::entry(const Estimate& value) const {
  const std::string status = value.status();
  std::string words = value.runs > 0        ? text(value.mean)
                      : status != "missing" ? status
                      : value.lacking > 0   ? "no value"
                                            : "–";
  if (value.runs > 1) {
    const bool would_vanish = value.half_width > 0 && value.half_width < std::pow(10, -decimals_);
    words += " ± " + ((whole_ || moderate_) && !would_vanish ? text(value.half_width)
                                                             : number_text(value.half_width, 'e', 1));
  }
  for (const auto& [count, fate] : {std::pair{value.diverged, "diverged"},
                                    {value.failed, "failed"},
                                    {value.unreached, "never reached it"},
                                    {value.lacking, "without a value"}}) {
    if (count > 0 && count < value.all()) words += fmt::format(" ({} of {} {})", count, value.all(), fate);
  }
  return {words, value.runs > 0 ? Entry::Kind::number : Entry::Kind::words};
}

void add_estimate(Record& record, const std::string& name, const Estimate& value) {
  const auto count = [](std::size_t runs) { return Cell(static_cast<std::int64_t>(runs)); };
  record.insert(record.end(), {{"status", value.status()},
                               {name, value.mean},
                               {"ci95", value.half_width},
                               {"runs", count(value.runs)},
                               {"diverged", count(value.diverged)},
                               {"not_reached", value.unreached > 0 ? count(value.unreached) : Cell(NAN)},
                               {"without_value", value.lacking > 0 ? count(value.lacking) : Cell(NAN)}});
}

void add_settings(Record& record, const Record& settings) {
  for (const auto& [column, level] : settings)
    record.emplace_back(store::is_run_column(column) ? column : std::string(key_prefix) + column, level);
}

void add_cell_settings(Record& record, const Study& study, const Sheet& sheet, const Group& cell) {
  Record known = sheet.settings;
  known.insert(known.end(), cell.key.begin(), cell.key.end());
  add_settings(record, cell.key);
  add_settings(record, own_settings(study, cell.rows, known));
  if (study.has_versions() && count_levels(study, cell.rows, "version") == 1)
    record.emplace_back("version", study.index().text("version", cell.rows.front()));
}

void note_intervals(Sheet& sheet, const std::vector<Estimate>& values) {
  std::size_t fewest = SIZE_MAX;
  std::size_t most = 0;
  for (const Estimate& value : values) {
    if (value.runs > 0) fewest = std::min(fewest, value.runs);
    most = std::max(most, value.runs);
  }
  if (most < 2) return;
  sheet.notes.push_back(
      fmt::format("Mean ± margin of error (95% confidence, Student's t) over {} seeds.",
                  fewest == most ? std::to_string(most) : fmt::format("{} to {}", fewest, most)));
}

}  // namespace momenta::analysis
