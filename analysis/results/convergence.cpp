#include "analysis/results/convergence.hpp"

#include <algorithm>
#include <limits>

#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

/// The column that says `what` of the set's measure: reference_error.<label>, or
/// reference_error_residual.<label>.
std::string companion(const std::string& what, const RateSet& set) {
  return store::comparison_column(set.measure == "sup_error" ? what : what + '_' + set.measure, set.label);
}

/// The length of the iterates: that of the start or the end. A start that is not known counts as 1.
double iterate_scale(const store::Table& index, std::size_t row) {
  const double start = index.number("start_norm", row);
  return std::fmax(std::isnan(start) ? 1 : start, index.number("final_norm", row));
}

/// Each step rounds u by about ε‖u‖, and n such errors add up like a random walk.
double noise_floor(const store::Table& index, std::size_t row, const RateSet& set) {
  const double reference = 10 * index.number(companion("reference_error", set), row);
  // Such a measure is not computed from the iterates.
  if (set.measure != "sup_error" && !std::isnan(reference)) return reference;
  const double epsilon = index.text("problem.precision", row) == "float32"
                             ? std::numeric_limits<float>::epsilon()
                             : std::numeric_limits<double>::epsilon();
  const double steps = std::fmax(1, index.number("final_step", row));
  return std::fmax(4 * epsilon * iterate_scale(index, row) * std::sqrt(steps), reference);
}

/// An ensemble's error is a mean, and so is its floor.
double mean_noise_floor(const Study& study, const Rows& rows, const RateSet& set) {
  const Rows measured = rows_with(study, rows_where(study, rows, "status", "done"), set.column());
  double sum = 0;
  for (const std::size_t row : measured) sum += noise_floor(study.index(), row, set);
  return sum / static_cast<double>(measured.size());
}

double predicted_order(const Study& study, const Convergence& series, const RateSet& set) {
  const std::string column = companion("predicted_order", set);
  const Rows stated = rows_with(study, series.rows, column);
  return stated.empty() ? NAN : study.index().number(column, stated.back());
}

void add_deltas(std::vector<RatePoint>& points) {
  for (std::size_t i = 0; i + 1 < points.size(); ++i) {
    RatePoint& point = points[i];
    const RatePoint& next = points[i + 1];
    if (!point.error.sound() || !next.error.sound()) continue;
    const double delta = std::log(point.error.mean / next.error.mean) / std::log(point.h / next.h);
    if (std::isfinite(delta)) point.delta = delta;
    point.delta_at_rounding = point.at_rounding || next.at_rounding;
  }
}

void fit_order(Convergence& series) {
  std::vector<double> log_h;
  std::vector<double> log_error;
  for (auto point = series.points.rbegin(); point != series.points.rend(); ++point) {
    if (!point->usable() || log_h.size() == steps_in_fit) continue;
    if (log_h.empty()) series.fit_smallest_h = point->h;
    series.fit_largest_h = point->h;
    log_h.push_back(std::log(point->h));
    log_error.push_back(std::log(point->error.mean));
  }
  series.fitted_order = fitted_slope(log_h, log_error);
}

Convergence measure_method(const Study& study, const Rows& rows, const RateSet& set) {
  const store::Table& index = study.index();
  Convergence series{.method = &study.method(rows.front()), .rows = rows};
  for (const Group& step : group_by(study, rows, {"h"})) {
    RatePoint point{.h = index.number("h", step.rows.front()),
                    .error = estimate(study, step.rows, set.column())};
    point.at_rounding = point.error.mean <= mean_noise_floor(study, step.rows, set);
    series.points.push_back(point);
  }
  add_deltas(series.points);
  fit_order(series);
  series.predicted_order = predicted_order(study, series, set);
  return series;
}

/// A set without runs for each column whose rate is wanted, those of `sup_error` first.
std::vector<RateSet> chosen_columns(const Study& study, const RateChoice& choice) {
  std::vector<RateSet> kinds;
  for (const auto& column : study.index().columns()) {
    const auto found = store::as_comparison(column.first);
    if (!found) continue;
    const RateSet kind{.label = found->label, .measure = found->measure};
    const bool by_default =
        kind.measure == "sup_error" || study.index().has(companion("predicted_order", kind));
    const bool label_wanted =
        choice.labels.empty() || std::count(choice.labels.begin(), choice.labels.end(), kind.label) > 0;
    if (label_wanted && (choice.measure.empty() ? by_default : kind.measure == choice.measure))
      kinds.push_back(kind);
  }
  std::stable_partition(kinds.begin(), kinds.end(),
                        [](const RateSet& kind) { return kind.measure == "sup_error"; });
  return kinds;
}

}  // namespace

Rows compared_rows(const Study& study, const Rows& rows, const std::string& label) {
  const std::string errors = store::comparison_column("sup_error", label);
  const std::string targets = store::comparison_column("target", label);
  const auto measured = [&](std::size_t row) {
    return study.index().cell(errors, row) || study.index().cell(targets, row);
  };
  // A run that diverged at once may have no measures, and still belongs with its method's other runs.
  Rows kept;
  for (const Group& method : group_by(study, rows, {"method"})) {
    if (std::none_of(method.rows.begin(), method.rows.end(), measured)) continue;
    std::copy_if(method.rows.begin(), method.rows.end(), std::back_inserter(kept), [&](std::size_t row) {
      return measured(row) || study.index().text("status", row) != "done";
    });
  }
  return kept;
}

std::string RateSet::column() const { return store::comparison_column(measure, label); }

std::vector<RateSet> measure_rates(const Study& study, const RateChoice& choice) {
  std::vector<RateSet> sets;
  for (const RateSet& kind : chosen_columns(study, choice)) {
    for (Group& group : experiments(study, compared_rows(study, study.rows(), kind.label), {"method", "h"})) {
      RateSet& set = sets.emplace_back(kind);
      set.basis = "fixed " + study.index().text("length_unit", group.rows.front());
      for (const Group& method : group_by(study, group.rows, {"method"})) {
        set.methods.push_back(measure_method(study, method.rows, set));
      }
      set.group = std::move(group);
    }
  }
  return sets;
}

}  // namespace momenta::analysis
