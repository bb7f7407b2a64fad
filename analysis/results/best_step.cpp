#include "analysis/results/best_step.hpp"

#include <fmt/format.h>

#include "analysis/results/wording.hpp"

namespace momenta::analysis {
namespace {

BestStep best_step(const Study& study, Group line, const Criterion& criterion) {
  std::vector<Group> steps = group_by(study, line.rows, {"h"});
  // A run that failed says nothing about its h, but one that diverged does.
  std::erase_if(steps, [&](const Group& step) {
    return rows_where(study, step.rows, "status", "failed").size() == step.rows.size();
  });
  BestStep best{std::move(line)};
  const double sign = criterion.best == "max" ? -1 : 1;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Estimate value = estimate(study, steps[i].rows, criterion.quantity);
    const char* edge = steps.size() == 1       ? "only"
                       : i == 0                ? "largest"
                       : i + 1 == steps.size() ? "smallest"
                                               : "";
    if (!value.sound()) continue;
    const bool is_tied = differ_by_rounding(value.mean, best.value.mean);
    const bool is_better = !is_tied && (best.rows.empty() || sign * value.mean < sign * best.value.mean);
    if (is_tied || is_better) best.is_tied = is_tied;
    // Of equal values, one inside the grid is taken.
    if (!is_better && !(is_tied && !best.edge.empty() && *edge == '\0')) continue;
    best.rows = steps[i].rows;
    best.value = value;
    best.edge = edge;
  }
  if (best.rows.empty() && criterion.quantity == steps_column) {
    best = best_step(study, best.tried, {"final_loss", "min"});
    best.by_loss = true;
  }
  return best;
}

}  // namespace

std::vector<BestStep> best_steps(const Study& study, const Rows& rows, const std::vector<std::string>& lines,
                                 const Criterion& criterion) {
  std::vector<BestStep> steps;
  for (Group& line : group_by(study, rows, lines))
    steps.push_back(best_step(study, std::move(line), criterion));
  return steps;
}

bool can_tune(const Study& study, const Rows& rows, const Criterion& criterion) {
  return criterion.best != "none" && are_optimising(study, rows) && count_levels(study, rows, "h") > 1;
}

std::string criterion_text(const Criterion& criterion) {
  const char* extreme = criterion.best == "max"              ? "highest"
                        : criterion.quantity == steps_column ? "fewest"
                                                             : "lowest";
  return fmt::format("the {} {}", extreme, quantity_noun(criterion.quantity));
}

std::vector<std::string> tuning_warnings(const Study& study, const std::vector<BestStep>& steps) {
  std::vector<std::string> warnings;
  for (const BestStep& step : steps) {
    const std::string name = method_text(study, study.method(step.tried.rows.front()), step.tried.key);
    if (step.rows.empty()) {
      warnings.push_back(name + " has no best h: at each h, a run diverged, failed or gave no value.");
    } else if (step.by_loss) {
      warnings.push_back(
          name + " has no h at which it always reached the tolerance, so the lowest final loss chose.");
    }
    if (step.is_tied) warnings.push_back(name + " does equally well at another h.");
    if (!step.edge.empty()) {
      warnings.push_back(
          fmt::format("Warning: the best h of {} is {}, the {} one that was run; {} may be better.", name,
                      level_text(study, "h", study.index().number("h", step.rows.front())), step.edge,
                      step.edge == "largest"    ? "a larger h"
                      : step.edge == "smallest" ? "a smaller h"
                                                : "another h"));
    }
  }
  return warnings;
}

}  // namespace momenta::analysis
