// The gap and the metrics along the runs, training beside test: at each h, and for each method at its best h.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/figures/progress.hpp"
#include "analysis/plot/axes.hpp"
#include "analysis/results/best_step.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

constexpr std::size_t most_metrics = 9;

/// Points against the step, by the column of the index that holds the last value.
using Traces = std::map<std::string, std::vector<Point>>;

Traces read_traces(const Study& study, std::size_t row) {
  constexpr std::string_view folder = "metrics/";
  const std::optional<store::History> history = study.history(row);
  if (!history) return {};
  Traces traces = {{"final_loss", recorded_losses(study, row, *history)}};
  for (const auto& [path, series] : history->series) {
    if (path.starts_with(folder)) traces[path.substr(folder.size())] = trace(*history, path);
  }
  return traces;
}

/// The mean over the seeds, at the steps that all of them recorded. Empty if one diverged.
Traces mean_traces(const Study& study, const Rows& rows) {
  if (!rows_where(study, rows, "status", "diverged").empty()) return {};
  const Rows done = rows_where(study, rows, "status", "done");
  std::map<std::string, std::map<double, std::vector<Point>>> values;
  for (const std::size_t row : done) {
    for (const auto& [name, points] : read_traces(study, row)) {
      for (const Point& point : points) values[name][point.x].push_back(point);
    }
  }
  Traces means;
  for (const auto& [name, by_step] : values) {
    for (const auto& [step, seeds] : by_step) {
      if (seeds.size() != done.size()) continue;
      std::vector<double> heights(seeds.size());
      std::ranges::transform(seeds, heights.begin(), &Point::y);
      means[name].emplace_back(seeds.front()).y = average(heights);
    }
  }
  return means;
}

/// The runs of one cell, as a figure shows them.
struct CellTraces {
  Curve look;
  Traces traces;
};

std::string metric_label(const Metric& metric) {
  if (metric.column == "final_loss") return "loss Φ";
  if (metric.column == "gap") return "gap Φ − Φ*";
  return metric.test.empty() ? quantity_noun(metric.column) : metric.test.substr(metric.test.find('_') + 1);
}

Panel metric_panel(const Metric& metric, const Progress& progress, const std::vector<CellTraces>& cells) {
  Panel panel{.x = progress.axis(), .y = {.label = metric_label(metric)}};
  for (const CellTraces& cell : cells) {
    for (const std::string& column : {metric.column, metric.test}) {
      const auto found = cell.traces.find(column);
      if (found == cell.traces.end()) continue;
      Curve& curve = panel.curves.emplace_back(cell.look);
      curve.points = scaled(found->second, 1 / progress.steps_per_unit);
      if (column != metric.test) continue;
      curve.name += ", test";
      curve.style.dash = 2;
      curve.sample = Style{.dash = 2};
      curve.legend = "test data (solid: training data)";
    }
  }
  return panel;
}

/// Those worth a figure. The loss has its own, and the gradient's norm says less than the gap.
std::vector<Metric> drawn_metrics(const Material& material, const Rows& rows, bool with_loss,
                                  std::string& note) {
  const Study& study = material.study;
  const std::string& wanted = material.wish.quantity;
  const auto is_wanted = [&](const Metric& metric) {
    return !wanted.empty() && (metric.column == wanted || metric.test == wanted);
  };
  std::vector<Metric> metrics = metrics_of(study, rows);
  const bool has_gap = std::ranges::count(metrics, "gap", &Metric::column) > 0;
  std::erase_if(metrics, [&](const Metric& metric) {
    if (metric.column == "final_loss") return metric.test.empty() && (has_gap || !with_loss);
    if (is_wanted(metric)) return false;
    if (metric.column == "gap") return !are_optimising(study, rows) && !have_own_gap(study, rows);
    return metric.column == "gradient_norm" && (has_gap || !are_optimising(study, rows));
  });
  std::stable_partition(metrics.begin(), metrics.end(), is_wanted);
  if (metrics.size() > most_metrics) {
    note += fmt::format(" {} of the {} metrics are drawn; --value brings in another.", most_metrics,
                        metrics.size());
    metrics.resize(most_metrics);
  }
  return metrics;
}

struct Showing {
  std::vector<Group> settings;
  std::string note;
};

/// For each metric, a few of the settings that have it.
std::map<std::string, Showing> choose_settings(const Material& material, const std::vector<Group>& settings) {
  std::map<std::string, Showing> showings;
  for (const Group& group : settings) {
    std::string unused;
    for (const Metric& metric : drawn_metrics(material, group.rows, false, unused))
      showings[metric.column].settings.push_back(group);
  }
  for (auto& [column, showing] : showings)
    showing.settings = choose(std::move(showing.settings), 3, "settings", showing.note);
  return showings;
}

/// Dashes are kept for the test data wherever the runs have any.
Curve cell_look(const Study& study, std::size_t row, const std::vector<Metric>& metrics) {
  Curve look = method_curve(study, row, Draw::line);
  if (std::ranges::any_of(metrics, [](const Metric& metric) { return !metric.test.empty(); }))
    look.style.dash = 0;
  return look;
}

std::string seeds_note(const Study& study, const Rows& rows) {
  return repetition_note(study, rows).empty()
             ? ""
             : " Each curve is the mean over the seeds, until the shortest run ends.";
}

}  // namespace

void add_metric_curves(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  const std::vector<Group> settings = experiments(study, study.rows(), {"method", "h"});
  const std::map<std::string, Showing> showings = choose_settings(material, settings);
  for (const Group& group : settings) {
    std::string note = " Runs that diverged are left out." + seeds_note(study, group.rows);
    std::vector<Metric> metrics = drawn_metrics(material, group.rows, false, note);
    std::erase_if(metrics, [&](const Metric& metric) {
      return std::ranges::count(showings.at(metric.column).settings, group.rows, &Group::rows) == 0;
    });
    if (metrics.empty()) continue;
    const std::vector<Group> steps = choose(group_by(study, group.rows, {"h"}), 9, "learning rates", note);
    std::vector<std::vector<CellTraces>> cells(steps.size());
    for (std::size_t i = 0; i < steps.size(); ++i) {
      for (const Group& method : group_by(study, steps[i].rows, {"method"}))
        cells[i].push_back({cell_look(study, method.rows.front(), metrics), mean_traces(study, method.rows)});
    }
    for (const Metric& metric : metrics) {
      std::vector<Panel> panels;
      for (std::size_t i = 0; i < steps.size(); ++i) {
        panels.push_back(metric_panel(metric, {study, group.rows.front()}, cells[i]));
        panels.back().title = assignments_text(study, steps[i].key);
      }
      Figure figure = begin_figure(study, group, metric.test.empty() ? metric.column : metric.test,
                                   fmt::format("The {} along the runs{}", metric_label(metric),
                                               metric.test.empty() ? "" : ", on training and test data"));
      const bool is_pooled = metric.column == "final_loss" && pools_losses(study, group.rows.front());
      figure.caption = fmt::format("One panel for each learning rate.{}{}{}", is_pooled ? pooling_note : "",
                                   note, showings.at(metric.column).note);
      figure.primary = are_optimising(study, group.rows) && metric.column != "gradient_norm" &&
                       (metric.column != "gap" || have_own_gap(study, group.rows));
      figure.columns = columns_for(panels.size());
      figure.panels = std::move(panels);
      choose_scale(metric.column, figure.panels);
      share_y(figure);
      figures.push_back(std::move(figure));
    }
  }
}

void add_best_curves(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  std::string settings_note;
  for (const Group& group :
       choose(experiments(study, study.rows(), {"method", "h"}), 3, "settings", settings_note)) {
    const Criterion criterion = tuning_criterion(study, group.rows, material.wish);
    if (!can_tune(study, group.rows, criterion)) continue;
    Figure figure =
        begin_figure(study, group, "best", "Each method at its best h, by " + criterion_text(criterion));
    const std::vector<BestStep> steps = best_steps(study, group.rows, {"method"}, criterion);
    figure.caption = join(tuning_warnings(study, steps), " ") + seeds_note(study, group.rows) + settings_note;
    if (criterion.quantity == steps_column) figure.caption += " " + tolerance_note(study, group.rows);
    if (pools_losses(study, group.rows.front())) figure.caption += pooling_note;
    const std::vector<Metric> metrics = drawn_metrics(material, group.rows, true, figure.caption);
    std::vector<CellTraces> cells;
    for (const BestStep& step : steps) {
      if (step.rows.empty()) continue;
      Curve look = cell_look(study, step.rows.front(), metrics);
      look.name = cell_name(study, step.rows.front()) + (step.edge.empty() ? "" : " (edge of the grid)");
      cells.push_back({std::move(look), mean_traces(study, step.rows)});
    }
    for (const Metric& metric : metrics) {
      Panel& panel = figure.panels.emplace_back(metric_panel(metric, {study, group.rows.front()}, cells));
      panel.title = panel.y.label;
      choose_scale(metric.column, {&panel, 1});
    }
    figure.columns = columns_for(figure.panels.size());
    figure.primary = count_levels(study, group.rows, "method") > 1;
    figures.push_back(std::move(figure));
  }
}

}  // namespace momenta::analysis
