#include "analysis/tables/published.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/results/quantities.hpp"
#include "analysis/results/selection.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

/// The rows of /published that come from one `[[published]]` table.
struct Source {
  std::string name;
  std::string quantity;
  Fields conditions;
  Rows rows;
};

std::vector<Source> published_sources(const store::Table& published) {
  std::vector<Source> sources;
  for (std::size_t row = 0; row < published.rows(); ++row) {
    Source source{published.text("source", row), published.text("quantity", row), published.row(row)};
    for (const char* column : {"source", "quantity", "method", "h", "value", "status"}) {
      source.conditions.erase(column);
    }
    if (sources.empty() || sources.back().name != source.name || sources.back().quantity != source.quantity ||
        sources.back().conditions != source.conditions) {
      sources.push_back(std::move(source));
    }
    sources.back().rows.push_back(row);
  }
  return sources;
}

/// A clause for each condition that the run does not meet.
std::vector<std::string> unmet_conditions(const Study& study, std::size_t row, const Fields& conditions) {
  std::vector<std::string> clauses;
  const auto length = [&](const Fields& fields) {
    Record record;
    for (const char* column : {"length", "length_unit"}) {
      if (fields.contains(column)) record.emplace_back(column, fields.at(column));
    }
    return settings_text(study, record);
  };
  const Fields run = study.index().row(row);
  if (length(run) != length(conditions)) {
    clauses.push_back(fmt::format("the length is {} here and {} there", length(run), length(conditions)));
  }
  for (const auto& [column, wanted] : conditions) {
    const auto found = run.find(column);
    if (column.starts_with("length")) continue;
    const bool is_method_key = !store::is_run_column(column);
    if (found == run.end() ? is_method_key : same_level(found->second, wanted)) continue;
    clauses.push_back(fmt::format("{} is {} here and {} there", symbol(study, column),
                                  found == run.end() ? "not set" : level_text(study, column, found->second),
                                  level_text(study, column, wanted)));
  }
  return clauses;
}

/// How far apart the cells of one table are.
struct Gaps {
  std::vector<double> percents;
  std::size_t disagreements = 0;  ///< cells that diverged on one side only
};

void add_published_cell(const Study& study, const Group& cell, std::size_t row, const Estimate& ours,
                        Sheet& sheet, Gaps& gaps) {
  const store::Table& published = study.summary().published;
  const double theirs = published.number("value", row);
  const double difference = ours.sound() ? ours.mean - theirs : NAN;
  const double percent = theirs != 0 ? 100 * difference / std::abs(theirs) : NAN;
  const NumberStyle style(std::vector{ours.mean, theirs});
  const auto with_sign = [](double value, const std::string& text) {
    return std::isnan(value) ? Entry{"–"} : Entry{(value > 0 ? "+" : "") + text, Entry::Kind::number};
  };
  sheet.body.push_back(
      {level_entry(study, "method", cell.rows[0]), level_entry(study, "h", cell.rows[0]), style.entry(ours),
       std::isnan(theirs) ? Entry{"diverged"} : Entry{style.text(theirs), Entry::Kind::number},
       with_sign(difference, style.text(difference)), with_sign(percent, fmt::format("{:.1f}%", percent))});
  Record& record = sheet.records.emplace_back();
  add_cell_settings(record, study, sheet, cell);
  record.emplace_back("quantity", published.text("quantity", row));
  add_estimate(record, "value", ours);
  record.emplace_back("source", published.text("source", row));
  record.emplace_back("published_status", published.text("status", row));
  record.emplace_back("published", theirs);
  record.emplace_back("difference", difference);
  record.emplace_back("difference_percent", percent);
  if (!std::isnan(percent)) gaps.percents.push_back(percent);
  if (std::isnan(theirs) ? ours.sound() : ours.diverged > 0) ++gaps.disagreements;
}

std::string gaps_text(const Study& study, const Source& source, const Group& group, std::size_t cells,
                      const Gaps& gaps) {
  std::string text = fmt::format("Beside {}{}: {} in common", source.name,
                                 group.key.empty() ? "" : " (" + assignments_text(study, group.key) + ")",
                                 count_text(cells, "cell"));
  if (!gaps.percents.empty()) {
    const auto [least, most] = std::minmax_element(gaps.percents.begin(), gaps.percents.end());
    text += fmt::format(", with differences from {:+.1f}% to {:+.1f}%", *least, *most);
  }
  if (gaps.disagreements > 0) text += fmt::format("; {} diverged on one side only", gaps.disagreements);
  return text + ".";
}

void compare_group(const Study& study, const Source& source, const Group& group, PublishedComparison& out) {
  const store::Table& published = study.summary().published;
  Sheet sheet = begin_sheet(study, group, quantity_text(source.quantity) + " beside " + source.name);
  sheet.stub = 2;
  sheet.header = {{"method"}, {"h"}, {"here"}, {"published"}, {"difference"}, {"relative"}};
  Gaps gaps;
  std::vector<Estimate> estimates;
  for (const Group& cell : group_by(study, group.rows, {"method", "h"})) {
    const auto match = std::find_if(source.rows.begin(), source.rows.end(), [&](std::size_t row) {
      return published.text("method", row) == study.index().text("method", cell.rows[0]) &&
             same_level(published.number("h", row), study.index().number("h", cell.rows[0]));
    });
    if (match == source.rows.end()) continue;
    estimates.push_back(estimate(study, cell.rows, source.quantity));
    add_published_cell(study, cell, *match, estimates.back(), sheet, gaps);
  }
  if (sheet.body.empty()) return;
  note_intervals(sheet, estimates);
  out.findings.push_back(gaps_text(study, source, group, sheet.body.size(), gaps));
  out.sheets.push_back(std::move(sheet));
}

void compare_source(const Study& study, const Source& source, PublishedComparison& out) {
  Rows matching;
  std::vector<std::string> nearest;
  for (const std::size_t row : study.rows()) {
    std::vector<std::string> unmet = unmet_conditions(study, row, source.conditions);
    if (unmet.empty()) {
      matching.push_back(row);
    } else if (nearest.empty() || unmet.size() < nearest.size()) {
      nearest = std::move(unmet);
    }
  }
  const std::size_t before = out.sheets.size();
  if (study.index().has(source.quantity)) {
    for (const Group& group : experiments(study, matching, {"method", "h"})) {
      compare_group(study, source, group, out);
    }
  }
  if (out.sheets.size() > before) return;
  const std::string reason = matching.empty()
                                 ? join(nearest, "; ")
                                 : "no run has " + source.quantity + " for a method and h that it lists";
  out.refusals.push_back(fmt::format("Not compared with {}: {}.", source.name, reason));
}

}  // namespace

PublishedComparison compare_with_published(const Study& study) {
  PublishedComparison out;
  if (study.rows().empty()) return out;
  for (const Source& source : published_sources(study.summary().published))
    compare_source(study, source, out);
  return out;
}

}  // namespace momenta::analysis
