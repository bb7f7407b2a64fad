#include <fmt/format.h>

#include <algorithm>

#include "analysis/report/chapter.hpp"
#include "analysis/results/best_step.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

using Sentences = std::vector<std::string>;

/// "0.95", or "0.91 to 0.97", and how many are not finite; empty if there are no numbers.
std::string span_text(std::vector<double> values, const char* format) {
  const std::size_t all = values.size();
  const std::size_t lacking = std::erase_if(values, [](double value) { return !std::isfinite(value); });
  double least = NAN;
  double most = NAN;
  for (const double value : values) {
    least = std::fmin(least, value);
    most = std::fmax(most, value);
  }
  if (std::isnan(least)) return {};
  const std::string low = fmt::format(fmt::runtime(format), least);
  const std::string high = fmt::format(fmt::runtime(format), most);
  return (low == high ? low : low + " to " + high) +
         (lacking > 0 ? fmt::format(" ({} of {} without a value)", lacking, all) : "");
}

/// Over the runs that finished and were compared under that label.
std::string measure_span(const Study& study, const std::string& measure, const std::string& label,
                         const char* format) {
  const std::string column = store::comparison_column(measure, label);
  std::vector<double> values;
  for (const std::size_t row : compared_rows(study, rows_where(study, study.rows(), "status", "done"), label))
    values.push_back(study.index().number(column, row));
  return span_text(values, format);
}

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
                              title_for(study, "Warning: these do best at the edge of the grid", group),
                              join(at_edge)));
  }
}

void find_unreached(const Study& study, Sentences& out) {
  const Estimate steps = estimate(study, rows_with(study, study.rows(), "tolerance"), steps_column);
  if (steps.unreached == 0) return;
  out.push_back(fmt::format("{} of {} ended without reaching the tolerance.", steps.unreached,
                            count_text(steps.all(), "run")));
}

void find_edits(const Study& study, Sentences& out) {
  for (const Group& name : group_by(study, study.rows(), {"method"})) {
    const MethodInfo& method = study.method(name.rows.front());
    const bool is_newest = &method == &study.methods().back() || (&method + 1)->name != method.name;
    if (!method.is_edited || !is_newest) continue;
    out.push_back(fmt::format(
        "The rule {} was edited, and its versions are shown apart. The last to be added is rule {}.",
        method.name, method.rule));
  }
}

/// The lines of rate tables that one sentence sums up.
struct Claim {
  const RateSet* set = nullptr;
  std::string predicted;
  std::vector<std::string> methods;
  std::vector<double> orders;
  std::vector<double> finest_errors;
  double finest_h = NAN;
  std::size_t most_steps = 0;
};

void add_to_claims(const RateSet& set, const Convergence& series, std::vector<Claim>& claims) {
  const std::string predicted = std::isnan(series.predicted_order) ? "" : order_text(series.predicted_order);
  auto claim = std::find_if(claims.begin(), claims.end(), [&](const Claim& c) {
    return c.set->label == set.label && c.set->measure == set.measure && c.set->basis == set.basis &&
           c.predicted == predicted;
  });
  if (claim == claims.end()) claim = claims.insert(claim, {&set, predicted});
  const std::string name = series.method->full_title();
  if (std::count(claim->methods.begin(), claim->methods.end(), name) == 0) claim->methods.push_back(name);
  claim->orders.push_back(series.fitted_order);
  claim->most_steps = std::max(claim->most_steps, series.points.size());
  const RatePoint& finest = series.points.back();
  if (finest.h < claim->finest_h) claim->finest_errors.clear();
  claim->finest_h = std::fmin(claim->finest_h, finest.h);
  if (finest.h == claim->finest_h)
    claim->finest_errors.push_back(finest.error.sound() ? finest.error.mean : NAN);
}

void find_orders(const Study& study, const std::vector<RateSet>& rates, Sentences& out) {
  std::vector<Claim> claims;
  for (const RateSet& set : rates) {
    for (const Convergence& series : set.methods) add_to_claims(set, series, claims);
  }
  for (const Claim& claim : claims) {
    const RateSet& set = *claim.set;
    const std::string subject =
        fmt::format("{} against {}{}", join(claim.methods), target_title(study, set.label),
                    set.measure == "sup_error" ? "" : " (" + set.measure + ")");
    const std::string orders = span_text(claim.orders, "{:.2f}");
    const std::string errors = span_text(claim.finest_errors, "{:.2g}");
    // A few steps were chosen to be looked at, and say little about the limit.
    if (claim.most_steps > steps_in_fit && !orders.empty()) {
      const std::string theory =
          "; theory predicts " + claim.predicted + (set.basis == "fixed time" ? "" : " at fixed time");
      out.push_back(fmt::format("{}: order {} in h at {}{}.", subject, orders, set.basis,
                                claim.predicted.empty() ? "" : theory));
    } else if (!errors.empty()) {
      out.push_back(fmt::format("{}: {} {} at h = {}.", subject,
                                set.measure == "sup_error" ? "largest distance" : "largest value", errors,
                                level_text(study, "h", claim.finest_h)));
    }
  }
}

/// A measure NAME_ratio is the largest ratio of a reading to its bound.
void find_bounds(const Study& study, Sentences& out) {
  for (const auto& column : study.index().columns()) {
    const auto comparison = store::as_comparison(column.first);
    if (!comparison || !comparison->measure.ends_with("_ratio")) continue;
    const std::string ratios = measure_span(study, comparison->measure, comparison->label, "{:.2g}");
    if (ratios.empty()) continue;
    out.push_back(fmt::format("The {} of {} reaches {} times its bound.",
                              comparison->measure.substr(0, comparison->measure.rfind('_')),
                              comparison->label, ratios));
  }
}

void find_attraction(const Study& study, Sentences& out) {
  for (const std::string& label : study.labels()) {
    const auto span = [&](const char* measure) { return measure_span(study, measure, label, "{:.4f}"); };
    const std::string measured = span("attraction_rate");
    if (measured.empty()) continue;
    const std::string bound = span("attraction_bound");
    out.push_back(fmt::format("The distance to {} shrinks by a factor of {} a step{}.",
                              label == "manifold" ? "the manifold" : label, measured,
                              bound.empty() ? "" : "; the bound of Kovachki and Stuart is " + bound));
  }
}

}  // namespace

std::vector<std::string> main_findings(const Study& study, const std::vector<RateSet>& rates,
                                       const Criterion& wish) {
  Sentences out;
  if (study.rows().empty())
    return {study.index().rows() == 0 ? "No run has finished." : "No run meets the conditions of --where."};
  find_edits(study, out);
  if (are_optimising(study, study.rows())) find_best(study, wish, out);
  find_unreached(study, out);
  find_orders(study, rates, out);
  find_bounds(study, out);
  find_attraction(study, out);
  for (std::string& sentence : stability_findings(study)) out.push_back(std::move(sentence));
  if (out.empty()) out.push_back(count_text(study.rows().size(), "run") + " finished, and none diverged.");
  return out;
}

}  // namespace momenta::analysis
