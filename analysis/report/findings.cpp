#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "analysis/report/chapter.hpp"
#include "analysis/results/best_step.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

using Sentences = std::vector<std::string>;

void find_extremes(const Study& study, const Group& group, const Criterion& criterion, Sentences& out) {
  std::vector<std::pair<double, std::size_t>> ranked;
  for (const Group& cell : group_by(study, group.rows, {"method", "h"})) {
    const Estimate value = estimate(study, cell.rows, criterion.quantity);
    if (value.sound()) ranked.emplace_back(value.mean, cell.rows.front());
  }
  if (ranked.empty()) return;
  const auto [low, high] = std::minmax_element(ranked.begin(), ranked.end());
  const int digits =
      distinguishing_digits({low->first, high->first}, 'g', criterion.quantity == steps_column ? 9 : 5);
  const std::string noun =
      (criterion.quantity == steps_column ? "number of " : "") + quantity_noun(criterion.quantity);
  std::string text = fmt::format("The lowest {}{} is {:.{}g}, by {}", noun,
                                 group.key.empty() ? "" : " for " + assignments_text(study, group.key),
                                 low->first, digits, cell_name(study, low->second));
  if (ranked.size() > 1)
    text +=
        fmt::format("; the highest is {:.{}g}, by {}", high->first, digits, cell_name(study, high->second));
  out.push_back(text + ".");
}

void find_best(const Study& study, const Criterion& wish, Sentences& out) {
  const std::vector<Group> groups = experiments(study, study.rows(), {"method", "h"});
  if (groups.size() > 3) return;
  for (const Group& group : groups) {
    const Criterion criterion = tuning_criterion(study, group.rows, wish);
    find_extremes(study, group, criterion, out);
    if (!can_tune(study, group.rows, criterion)) continue;
    std::vector<std::string> at_edge;
    for (const BestStep& step : best_steps(study, group.rows, {"method"}, criterion)) {
      if (!step.edge.empty()) at_edge.push_back(cell_name(study, step.rows.front()));
    }
    if (at_edge.empty()) continue;
    out.push_back(fmt::format("{}: {}. An h beyond it may be better.",
                              title_for(study, "Warning: the best h is at the edge of the grid", group),
                              join(at_edge)));
  }
}

/// Of each experiment, such as each schedule, from the highest down. Many experiments show only the first
/// few.
void find_test_accuracies(const Study& study, Sentences& out) {
  constexpr std::size_t most_shown = 4;
  std::multimap<double, std::string, std::greater<>> ranked;
  for (const Group& group :
       experiments(study, rows_with(study, study.rows(), "test_accuracy"), {"method", "h"})) {
    Estimate best;
    std::size_t row = 0;
    for (const Group& cell : group_by(study, group.rows, {"method", "h"})) {
      const Estimate value = estimate(study, cell.rows, "test_accuracy");
      if (!value.sound() || value.mean <= best.mean) continue;
      best = value;
      row = cell.rows.front();
    }
    if (!best.sound()) continue;
    const std::string margin =
        best.runs > 1 ? fmt::format(" ± {:.4f} (95% confidence)", best.half_width) : "";
    ranked.emplace(best.mean,
                   fmt::format("The highest test accuracy{} is {:.4f}{}, by {}.",
                               group.key.empty() ? "" : " for " + assignments_text(study, group.key),
                               best.mean, margin, cell_name(study, row)));
  }
  for (std::size_t shown = 0; const auto& entry : ranked) {
    if (shown++ < most_shown) out.push_back(entry.second);
  }
}

void find_unreached(const Study& study, Sentences& out) {
  const Estimate steps = estimate(study, rows_with(study, study.rows(), "tolerance"), steps_column);
  if (steps.unreached == 0) return;
  out.push_back(fmt::format("{} of {} ended without reaching the tolerance.", steps.unreached,
                            count_text(steps.all(), "run")));
}

void find_edits(const Study& study, Sentences& out) {
  std::set<std::string> edited;
  for (const Group& runs : group_by(study, study.rows(), {"method"})) {
    const MethodInfo& method = study.method(runs.rows.front());
    if (method.is_edited && edited.insert(method.name).second)
      out.push_back(fmt::format("The rule {} was edited, and its versions are shown apart.", method.name));
  }
  const Rows older = study.has_versions() ? rows_where(study, study.rows(), "version", "older") : Rows{};
  if (older.empty()) return;
  out.push_back(fmt::format(
      "An older version of a rule or a file made {} of the {}; --where 'version!=older' leaves those out.",
      older.size(), count_text(study.rows().size(), "run")));
}

/// A few h were chosen to be looked at, and say little about an order. The distance itself says more.
void find_distances(const Study& study, const std::vector<RateSet>& rates, Sentences& out) {
  struct Distances {
    std::vector<std::string> methods;
    std::vector<double> values;
  };
  std::map<std::pair<std::string, double>, Distances> found;  // by the label and the smallest h
  for (const RateSet& set : rates) {
    for (const Convergence& series : set.methods) {
      if (set.measure != "sup_error" || series.points.size() > steps_in_fit) continue;
      const RatePoint& finest = series.points.back();
      Distances& distances = found[{set.label, finest.h}];
      const std::string name = series.method->full_title();
      if (std::ranges::count(distances.methods, name) == 0) distances.methods.push_back(name);
      distances.values.push_back(finest.error.sound() ? finest.error.mean : NAN);
    }
  }
  for (const auto& [key, distances] : found) {
    const std::string span = span_text(distances.values, "{:.2g}");
    if (span.empty()) continue;
    out.push_back(fmt::format("At h = {}, the largest distance of {} from {} is {}.",
                              level_text(study, "h", key.second), list_text(distances.methods),
                              target_title(study, key.first), span));
  }
}

}  // namespace

std::vector<std::string> main_findings(const Study& study, const std::vector<RateSet>& rates,
                                       const Criterion& wish) {
  Sentences out;
  if (study.rows().empty())
    return {study.index().rows() == 0 ? "No run has finished." : "No run meets the conditions of --where."};
  find_edits(study, out);
  find_test_accuracies(study, out);
  if (are_optimising(study, study.rows())) find_best(study, wish, out);
  find_unreached(study, out);
  find_distances(study, rates, out);
  for (std::string& sentence : stability_findings(study)) out.push_back(std::move(sentence));
  if (out.empty()) out.push_back(count_text(study.rows().size(), "run") + " finished, and none diverged.");
  return out;
}

}  // namespace momenta::analysis
