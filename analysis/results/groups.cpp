#include "analysis/results/groups.hpp"

#include <algorithm>
#include <iterator>
#include <map>

namespace momenta::analysis {
namespace {

std::map<int, Rows> rows_by_code(const Factor& factor, const Rows& rows) {
  std::map<int, Rows> parts;
  for (const std::size_t row : rows) parts[factor.codes[row]].push_back(row);
  return parts;
}

Group subgroup(const Group& parent, const std::string& column, const Factor& factor, int code, Rows rows) {
  Group group{parent.key, std::move(rows)};
  if (code != Factor::absent) group.key.emplace_back(column, factor.levels[code]);
  return group;
}

void split_experiment(const Study& study, Group group, const std::string& column, std::vector<Group>& out) {
  const Factor& factor = study.factor(column);
  std::map<int, Rows> parts = rows_by_code(factor, group.rows);
  Rows indifferent;
  if (is_method_parameter(column)) {
    if (auto absent = parts.extract(Factor::absent)) indifferent = std::move(absent.mapped());
  }
  if (parts.size() <= 1) {
    out.push_back(std::move(group));
    return;
  }
  for (auto& [code, rows] : parts) {
    rows.insert(rows.end(), indifferent.begin(), indifferent.end());
    out.push_back(subgroup(group, column, factor, code, std::move(rows)));
  }
}

}  // namespace

std::vector<Group> group_by(const Study& study, const Rows& rows, const std::vector<std::string>& columns) {
  if (rows.empty()) return {};
  std::vector<Group> groups = {{{}, rows}};
  for (const std::string& column : columns) {
    const Factor& factor = study.factor(column);
    std::vector<Group> finer;
    for (const Group& group : groups) {
      for (auto& [code, part] : rows_by_code(factor, group.rows)) {
        finer.push_back(subgroup(group, column, factor, code, std::move(part)));
      }
    }
    groups = std::move(finer);
  }
  return groups;
}

std::vector<Group> experiments(const Study& study, const Rows& rows, const std::vector<std::string>& free) {
  std::vector<Group> groups = group_by(study, rows, {});
  for (const std::string& column : study.parameters()) {
    if (is_seed(column) || std::find(free.begin(), free.end(), column) != free.end()) continue;
    std::vector<Group> finer;
    for (Group& group : groups) split_experiment(study, std::move(group), column, finer);
    groups = std::move(finer);
  }
  return groups;
}

std::size_t count_levels(const Study& study, const Rows& rows, const std::string& column) {
  const auto parts = rows_by_code(study.factor(column), rows);
  return parts.size() - parts.count(Factor::absent);
}

Record shared_settings(const Study& study, const Rows& rows) {
  Record settings;
  for (const std::string& column : study.parameters()) {
    const Factor& factor = study.factor(column);
    auto parts = rows_by_code(factor, rows);
    if (is_method_parameter(column)) parts.erase(Factor::absent);
    if (parts.size() == 1 && !parts.contains(Factor::absent)) {
      settings.emplace_back(column, factor.levels[parts.begin()->first]);
    }
  }
  return settings;
}

Rows rows_with(const Study& study, const Rows& rows, const std::string& column) {
  Rows kept;
  std::copy_if(rows.begin(), rows.end(), std::back_inserter(kept),
               [&](std::size_t row) { return study.index().cell(column, row).has_value(); });
  return kept;
}

Rows rows_where(const Study& study, const Rows& rows, const std::string& column, const std::string& text) {
  Rows kept;
  std::copy_if(rows.begin(), rows.end(), std::back_inserter(kept),
               [&](std::size_t row) { return study.index().text(column, row) == text; });
  return kept;
}

std::string cell_name(const Study& study, std::size_t row) {
  return method_title(study.index().text("method", row)) +
         " at h = " + level_text("h", study.index().number("h", row));
}

}  // namespace momenta::analysis
