#include "analysis/tables/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace momenta::analysis {

std::string title_for(const std::string& title, const Group& group) {
  return group.key.empty() ? title : title + ", for " + assignments_text(group.key);
}

Sheet begin_sheet(const Study& study, const Group& group, const std::string& title) {
  Sheet sheet{.title = title_for(title, group),
              .study = study.name(),
              .settings = shared_settings(study, group.rows)};
  if (const auto warning = study.unfinished()) {
    sheet.finished = false;
    sheet.notes.push_back(*warning);
  }
  return sheet;
}

std::string origin_text(const std::string& study, const Record& settings) {
  return fmt::format("Study “{}”{}{}.", study, settings.empty() ? "" : ": ", settings_text(settings));
}

Entry level_entry(const std::string& column, const Cell& level) {
  return {level_text(column, level), column == "method" ? Entry::Kind::method : Entry::Kind::words};
}

Entry decimal_entry(double value, int decimals) {
  if (std::isnan(value)) return {"–"};
  return {fmt::format("{:.{}f}", value, decimals), Entry::Kind::number};
}

void NumberStyle::admit(double value) {
  if (std::isnan(value)) return;
  const double size = std::abs(value);
  whole_ = whole_ && size == std::floor(size) && size < 1e15;
  moderate_ = moderate_ && (size == 0 || (size >= 0.05 && size < 1e5));
}

std::string NumberStyle::text(double value) const {
  if (whole_ || (value == 0 && !moderate_)) return fmt::format("{:.0f}", value);
  return moderate_ ? fmt::format("{:.4f}", value) : fmt::format("{:.4e}", value);
}

Entry NumberStyle::entry(const Estimate& value) const {
  if (value.runs == 0) return {value.status() == "missing" ? "–" : value.status()};
  std::string words = text(value.mean);
  if (value.runs > 1) {
    words += " ± " + (whole_ || moderate_ ? text(value.half_width) : fmt::format("{:.1e}", value.half_width));
  }
  const std::size_t all = value.runs + value.diverged + value.failed;
  if (value.diverged > 0) words += fmt::format(" ({} of {} diverged)", value.diverged, all);
  if (value.failed > 0) words += fmt::format(" ({} of {} failed)", value.failed, all);
  return {words, Entry::Kind::number};
}

void add_number(Record& record, const std::string& name, double value) {
  if (!std::isnan(value)) record.emplace_back(name, value);
}

void add_estimate(Record& record, const std::string& name, const Estimate& value) {
  record.emplace_back("status", value.status());
  add_number(record, name, value.mean);
  add_number(record, "ci95", value.half_width);
  record.emplace_back("runs", static_cast<std::int64_t>(value.runs));
  record.emplace_back("diverged", static_cast<std::int64_t>(value.diverged));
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
