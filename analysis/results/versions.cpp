#include "analysis/results/versions.hpp"

#include <algorithm>
#include <vector>

#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

using store::checksum_opening;

/// The columns of the problem that show a checksum.
std::vector<std::string> checksum_columns(const store::Table& index) {
  std::vector<std::string> found;
  for (const auto& [column, cells] : index.columns()) {
    const auto* texts = std::get_if<std::vector<std::string>>(&cells);
    const auto has_checksum = [](const std::string& text) {
      return text.find(checksum_opening) != std::string::npos;
    };
    if (column == "data_checksum" ||
        (column.starts_with("problem.") && texts != nullptr && std::ranges::any_of(*texts, has_checksum)))
      found.push_back(column);
  }
  return found;
}

/// What stays the same when the files of a problem are edited.
std::string problem_names(const store::Table& index, std::size_t row) {
  std::string names;
  for (const char* column : {"problem.kind", "problem.data", "problem.labels", "problem.test",
                             "problem.test_labels", "problem.script", "problem.library"}) {
    const std::string& text = index.text(column, row);
    names += text.substr(0, text.find(checksum_opening)) + '\n';
  }
  return names;
}

}  // namespace

std::map<Version, std::string> version_ages(const store::Summary& summary) {
  const store::Table& index = summary.index;
  const std::vector<std::string> columns = checksum_columns(index);
  // For each thing, when each of its versions was last used. An edit that is undone computes nothing, so a
  // run's own launch does not tell. Each launch lists its versions, unless it is of release 0.2 or before.
  // In any case the index begins with the runs of the study that was started last.
  using Time = std::pair<bool, std::string>;
  std::map<std::string, std::map<Version, Time>> uses;
  std::int64_t planned = summary.planned_runs - summary.missing_runs;
  for (std::size_t row = 0; row < index.rows(); ++row) {
    const bool has_failed = index.text("status", row) == "failed";  // no other study's failures are kept
    const Time time = has_failed || planned-- > 0 ? Time{true, ""} : Time{false, index.text("launch", row)};
    const auto use = [&](const std::string& thing, const Version& version) {
      if (version.second.empty()) return;
      Time& last = uses[version.first + '\n' + thing][version];
      last = std::max(last, time);
    };
    use("", rule_version(index.text("method", row), index.text("rule", row)));
    for (const std::string& column : columns)
      use(problem_names(index, row), {column, index.text(column, row)});
  }
  std::map<Version, std::string> ages;
  for (auto& [thing, times] : uses) {
    for (const store::Launch& launch : summary.launches) {
      const std::string listed = '\n' + field_or<std::string>(launch.facts, "versions", "") + '\n';
      for (auto& [version, time] : times) {
        if (listed.find('\n' + version.second + '\n') != listed.npos)
          time = std::max(time, Time{false, launch.id});
      }
    }
    const auto range = std::ranges::minmax_element(times, {}, [](const auto& entry) { return entry.second; });
    if (range.min->second == range.max->second) continue;
    for (const auto& [version, time] : times) {
      if (ages[version] != "latest") ages[version] = time == range.max->second ? "latest" : "older";
    }
  }
  return ages;
}

std::string run_age(const store::Table& index, std::size_t row, const std::map<Version, std::string>& ages) {
  const Version rule = rule_version(index.text("method", row), index.text("rule", row));
  for (const auto& [version, age] : ages) {
    if (age == "older" && (version == rule || version.second == index.text(version.first, row))) return age;
  }
  return "latest";
}

}  // namespace momenta::analysis
