#include "analysis/tables/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "store/columns.hpp"

namespace momenta::analysis {

namespace {

std::vector<double> means_of(const std::vector<Estimate>& values) {
  std::vector<double> means(values.size());
  std::ranges::transform(values, means.begin(), &Estimate::mean);
  return means;
}

}  // namespace

Sheet begin_sheet(const Study& study, const Group& group, const std::string& title) {
  Sheet sheet{.title = title_for(study, title, group),
              .study = study.name(),
              .settings = shared_settings(study, group.rows),
              .origin = origin_text(study, group.rows)};
  if (const auto warning = study.unfinished()) {
    sheet.finished = false;
    sheet.notes.push_back(*warning);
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

NumberStyle::NumberStyle(const std::vector<Estimate>& values) : NumberStyle(means_of(values)) {}

std::string NumberStyle::text(double value) const {
  if (value == 0 && !moderate_) return "0";
  return number_text(value, whole_ || moderate_ ? 'f' : 'e', decimals_);
}

Entry NumberStyle::entry(const Estimate& value) const {
  if (value.runs == 0)
    return {value.status() != "missing" ? value.status() : value.lacking > 0 ? "no value" : "–"};
  std::string words = text(value.mean);
  if (value.runs > 1) {
    const bool would_vanish = value.half_width > 0 && value.half_width < std::pow(10, -decimals_);
    words += " ± " + ((whole_ || moderate_) && !would_vanish ? text(value.half_width)
                                                             : number_text(value.half_width, 'e', 1));
  }
  const std::size_t all = value.runs + value.diverged + value.failed + value.lacking;
  for (const auto& [count, fate] : {std::pair{value.diverged, "diverged"},
                                    {value.failed, "failed"},
                                    {value.lacking, "without a value"}}) {
    if (count > 0) words += fmt::format(" ({} of {} {})", count, all, fate);
  }
  return {words, Entry::Kind::number};
}

void add_estimate(Record& record, const std::string& name, const Estimate& value) {
  const auto count = [](std::size_t runs) { return Cell(static_cast<std::int64_t>(runs)); };
  record.insert(record.end(), {{"status", value.status()},
                               {name, value.mean},
                               {"ci95", value.half_width},
                               {"runs", count(value.runs)},
                               {"diverged", count(value.diverged)},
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
      fmt::format("Mean ± half the 95% confidence interval (Student's t) over {} seeds.",
                  fewest == most ? std::to_string(most) : fmt::format("{} to {}", fewest, most)));
}

}  // namespace momenta::analysis
