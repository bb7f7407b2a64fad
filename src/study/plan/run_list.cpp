#include "study/plan/run_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <unordered_map>
#include <unordered_set>

#include "core/interruption.hpp"
#include "core/text.hpp"
#include "study/plan/checks.hpp"
#include "study/plan/identity.hpp"
#include "study/plan/index_row.hpp"

namespace momenta::study {
namespace {

/// The rows of each trajectory, the costliest trajectory first.
std::vector<std::vector<std::size_t>> ordered_trajectories(const store::PlannedRuns& runs) {
  std::vector<std::vector<std::size_t>> groups;
  std::unordered_map<std::string_view, std::size_t> group_of;
  for (std::size_t row = 0; row < runs.size(); ++row) {
    heed_stop();
    const auto entry = group_of.try_emplace(runs[row].trajectory, groups.size());
    if (entry.second) groups.emplace_back();
    groups[entry.first->second].push_back(row);
  }
  std::stable_sort(groups.begin(), groups.end(),
                   [&](const auto& a, const auto& b) { return runs[a[0]].cost > runs[b[0]].cost; });
  return groups;
}

}  // namespace

RunList list_runs(const Plan& plan) {
  RunList found;
  StudyCheck check(plan.study());
  std::unordered_set<std::string> ids;
  std::unordered_set<std::string> problems;
  for (std::size_t index = 0; index < plan.size(); ++index) {
    const Run run = plan.run(index);
    if (!ids.insert(run.id).second)
      continue;  // two spellings of one problem, such as two paths to one data set
    check.add(run);
    add_versions(run, found.versions);
    if (problems.size() < 20 && problems.insert(run.problem->identity).second)
      found.first_of_problems.push_back(index);
    for (const Target& target : run.targets) {
      found.meanings[{run.method().name, target.request->label}].insert(
          comparison_meaning(target.request->target, comparison_options(run, target)));
    }
    found.runs.push_back({run.id, index, run.title(), trajectory_key(run), observations(run), run.steps(),
                          run.snapshot_every, run.cost()});
  }
  found.warnings = check.finish();
  for (const auto& entry : plan.data()) {
    for (const data::Located* set : entry.second.sets()) {
      const std::string& warning = set->dataset.description.warning;
      if (!warning.empty()) found.warnings.push_back(fmt::format("{} {}", set->file.string(), warning));
    }
  }
  return found;
}

Shard parse_shard(const std::string& text) {
  const std::vector<std::string> parts = split(text, '/');
  const auto read = [](const std::string& digits, std::int64_t& into) {
    const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), into);
    return parsed.ec == std::errc() && parsed.ptr == digits.data() + digits.size();
  };
  Shard shard;
  if (parts.size() != 2 || !read(parts[0], shard.index) || !read(parts[1], shard.count) || shard.index < 0 ||
      shard.index >= shard.count) {
    throw InputError(fmt::format("--shard {}: write it as I/N with I from 0 to N - 1, such as 0/4", text));
  }
  return shard;
}

std::vector<cluster::Task> schedule(const store::PlannedRuns& runs, const std::vector<bool>& finished,
                                    Shard shard) {
  std::vector<cluster::Task> tasks;
  std::int64_t place = 0;
  for (const std::vector<std::size_t>& rows : ordered_trajectories(runs)) {
    // Dealt forth and back, so that the first shard does not get the longest of every round.
    const std::int64_t seat = place % shard.count;
    const bool backwards = place++ / shard.count % 2 == 1;
    if ((backwards ? shard.count - 1 - seat : seat) != shard.index) continue;
    bool is_tied = false;
    for (const std::size_t row : rows) {
      if (finished[row]) continue;
      tasks.push_back({static_cast<std::int64_t>(runs[row].number), runs[row].cost, is_tied});
      is_tied = true;
    }
  }
  return tasks;
}

}  // namespace momenta::study
