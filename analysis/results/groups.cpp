#include "analysis/results/groups.hpp"

#include <algorithm>
#include <iterator>
#include <map>

namespace momenta::analysis {
namespace {

std::map<int, Rows> rows_by_code(const Factor& factor, const Rows& rows) {
  std::map<int, Rows> subsets;
  for (const std::size_t row : rows) subsets[factor.codes[row]].push_back(row);
  return subsets;
}

Group subgroup(const Study& study, const Group& parent, const std::string& column, int code, Rows rows) {
  Group group{parent.key, std::move(rows)};
  if (code != Factor::absent) group.key.emplace_back(column, study.factor(column).levels[code]);
  if (column == "method" && study.methods()[code].is_edited)
    group.key.emplace_back("rule", study.methods()[code].rule);
  return group;
}

void split_experiment(const Study& study, Group group, const std::string& column, std::vector<Group>& out) {
  if (!varies(study, group.rows, column)) {
    out.push_back(std::move(group));
    return;
  }
  std::map<int, Rows> subsets = rows_by_code(study.factor(column), group.rows);
  Rows indifferent;
  if (study.is_method_key(column)) {
    if (auto absent = subsets.extract(Factor::absent)) indifferent = std::move(absent.mapped());
  }
  for (auto& [code, rows] : subsets) {
    rows.insert(rows.end(), indifferent.begin(), indifferent.end());
    out.push_back(subgroup(study, group, column, code, std::move(rows)));
    if (code == Factor::absent) out.back().key.emplace_back(column, "not set");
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
      for (auto& [code, subset] : rows_by_code(factor, group.rows)) {
        finer.push_back(subgroup(study, group, column, code, std::move(subset)));
      }
    }
    groups = std::move(finer);
  }
  return groups;
}

bool varies(const Study& study, const Rows& rows, const std::string& column) {
  const std::vector<int>& codes = study.factor(column).codes;
  const std::vector<int>& methods = study.factor("method").codes;
  const bool is_key = study.is_method_key(column);
  std::map<int, int> first_code;
  return std::ranges::any_of(rows, [&](std::size_t row) {
    return first_code.try_emplace(is_key ? methods[row] : 0, codes[row]).first->second != codes[row];
  });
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
  const auto subsets = rows_by_code(study.factor(column), rows);
  return subsets.size() - subsets.count(Factor::absent);
}

Record shared_settings(const Study& study, const Rows& rows) {
  Record settings;
  for (const std::string& column : study.parameters()) {
    const Factor& factor = study.factor(column);
    auto subsets = rows_by_code(factor, rows);
    if (study.is_method_key(column) && column != "rule") subsets.erase(Factor::absent);
    if (subsets.size() == 1 && !subsets.contains(Factor::absent)) {
      settings.emplace_back(column, factor.levels[subsets.begin()->first]);
    }
  }
  return settings;
}

Record own_settings(const Study& study, const Rows& own, const Record& known) {
  Record settings;
  for (const std::string& column : study.parameters()) {
    if (!study.is_method_key(column) || std::ranges::count(known, column, &Record::value_type::first) > 0)
      continue;
    const Factor& factor = study.factor(column);
    const auto subsets = rows_by_code(factor, own);
    if (subsets.size() == 1 && !subsets.contains(Factor::absent))
      settings.emplace_back(column, factor.levels[subsets.begin()->first]);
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

}  // namespace momenta::analysis
