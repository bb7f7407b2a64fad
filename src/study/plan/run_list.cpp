#include "study/plan/run_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <unordered_map>
#include <unordered_set>

#include "core/text.hpp"
#include "models/conditions.hpp"
#include "problems/network/objective.hpp"

namespace momenta::study {
namespace {

void check_run(const Run& run, const Study& study) {
  if (run.problem->network && run.model_count() == 0) return;
  models::Subject subject = run.subject();
  if (const auto& network = run.problem->network)
    subject.objective = problems::make_network_objective(network->spec, network->data, {});
  if (const auto why = subject.begins_on_manifold ? models::manifold_obstacle(subject) : std::nullopt) {
    throw study.blame("begin", fmt::format("{} cannot begin on the manifold: {}", run.title(), *why));
  }
  for (const Target& target : run.targets) {
    if (const auto why = target.model != nullptr ? target.model->obstacle(subject, target.request->options)
                                                 : std::nullopt) {
      throw InputError(fmt::format("{}: \"{}\" does not apply to {}: {}", target.request->place,
                                   target.model->name, run.title(), *why));
    }
  }
}

/// Counts the runs that earn each warning, and keeps the first as its example.
class Warnings {
 public:
  void consider(const Run& run) {
    if (run.problem->network) return;
    const double limit = methods::stability_limit(*run.method, run.scheme);
    if (*run.problem->curvature >= limit) {
      add("linearly unstable", [&] {
        return fmt::format("{}, which is stable only below curvature {:.4g} and meets {:.4g}", run.title(),
                           limit, *run.problem->curvature);
      });
    }
    for (const std::string& clause : models::violated_conditions(run.subject()))
      add(clause, [&] { return run.title(); });
  }

  std::vector<std::string> lines() const {
    std::vector<std::string> text;
    text.reserve(entries_.size() + 1);
    for (const Entry& entry : entries_) {
      text.push_back(fmt::format("{} {} {}{} {}", count_text(entry.count, "run"),
                                 entry.count == 1 ? "is" : "are", entry.what,
                                 entry.count == 1 ? ":" : ", such as", entry.example));
    }
    if (unlisted_ > 0) text.push_back(fmt::format("{} more warnings like these are not listed", unlisted_));
    return text;
  }

 private:
  struct Entry {
    std::string what;
    std::string example;
    std::size_t count = 0;
  };

  template <class Example>
  void add(const std::string& what, Example&& example) {
    const auto found =
        std::find_if(entries_.begin(), entries_.end(), [&](const Entry& e) { return e.what == what; });
    if (found != entries_.end()) {
      ++found->count;
    } else if (entries_.size() < 8 || what == "linearly unstable") {
      entries_.push_back({what, example(), 1});
    } else {
      ++unlisted_;
    }
  }

  std::vector<Entry> entries_;
  std::size_t unlisted_ = 0;
};

/// The rows of each trajectory, the costliest trajectory first.
std::vector<std::vector<std::size_t>> ordered_trajectories(const store::Table& runs) {
  std::vector<std::vector<std::size_t>> groups;
  std::unordered_map<std::string_view, std::size_t> group_of;
  for (std::size_t row = 0; row < runs.rows(); ++row) {
    const auto entry = group_of.try_emplace(runs.text("trajectory", row), groups.size());
    if (entry.second) groups.emplace_back();
    groups[entry.first->second].push_back(row);
  }
  if (groups.empty()) return groups;
  const auto& costs = std::get<Vector>(runs.columns().at("cost"));
  std::stable_sort(groups.begin(), groups.end(),
                   [&](const auto& a, const auto& b) { return costs[a[0]] > costs[b[0]]; });
  return groups;
}

}  // namespace

RunList list_runs(const Plan& plan) {
  RunList found;
  Warnings warnings;
  std::unordered_set<std::string> ids;
  for (std::size_t index = 0; index < plan.size(); ++index) {
    const Run run = plan.run(index);
    if (!ids.insert(run.id).second)
      continue;  // two spellings of one problem, such as two paths to one data set
    check_run(run, plan.study());
    warnings.consider(run);
    for (const Target& target : run.targets) {
      found.meanings[{run.method->name, target.request->label}].insert(
          comparison_meaning(target.request->target, comparison_options(run, target)));
    }
    found.runs.append({{"id", run.id},
                       {"run", static_cast<std::int64_t>(index)},
                       {"title", run.title()},
                       {"trajectory", trajectory_key(run)},
                       {"observed", observations(run)},
                       {"steps", run.steps},
                       {"snapshot_every", run.snapshot_every},
                       {"cost", run.cost()}});
  }
  found.warnings = warnings.lines();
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

std::vector<cluster::Task> schedule(const store::Table& runs, const std::vector<bool>& finished,
                                    Shard shard) {
  std::vector<cluster::Task> tasks;
  std::int64_t place = 0;
  for (const std::vector<std::size_t>& rows : ordered_trajectories(runs)) {
    // Dealt forth and back, so that the first shard does not get the longest of every round.
    const std::int64_t seat = place % shard.count;
    const bool backwards = place++ / shard.count % 2 == 1;
    if ((backwards ? shard.count - 1 - seat : seat) != shard.index) continue;
    bool follows = false;
    for (const std::size_t row : rows) {
      if (finished[row]) continue;
      tasks.push_back(
          {static_cast<std::int64_t>(runs.number("run", row)), runs.number("cost", row), follows});
      follows = true;
    }
  }
  return tasks;
}

}  // namespace momenta::study
