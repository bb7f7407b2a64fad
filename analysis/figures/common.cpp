#include "analysis/figures/common.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "analysis/plot/axes.hpp"
#include "analysis/plot/palette.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

std::size_t series_width(const store::History& history, const std::string& path) {
  const auto found = history.series.find(path);
  return found == history.series.end() ? 0 : found->second.width;
}

}  // namespace

Figure begin_figure(const Study& study, const Group& group, std::string name, const std::string& title) {
  Figure figure{.name = std::move(name),
                .title = title_for(study, title, group),
                .origin = title + ". " + origin_text(study, group.rows)};
  if (const auto warning = study.unfinished()) figure.origin += ' ' + *warning;
  return figure;
}

std::size_t columns_for(std::size_t panels) { return panels == 2 || panels == 4 ? 2 : 3; }

std::vector<Group> choose(std::vector<Group> groups, std::size_t most, const std::string& what,
                          std::string& caption) {
  if (groups.size() > most && caption.find(what + " are shown") == std::string::npos) {
    caption += fmt::format(" {} of the {} {} are shown.", most, groups.size(), what);
  }
  return spread(std::move(groups), most);
}

std::size_t look_of(const Study& study, const MethodInfo& method) {
  std::vector<std::size_t> places(study.methods().size());
  std::ranges::transform(study.methods(), places.begin(), &MethodInfo::place);
  return distinct_looks(places).at(&method - study.methods().data());
}

Curve method_curve(const Study& study, std::size_t row, Draw draw) {
  const MethodInfo& method = study.method(row);
  return {method.full_title(), method_style(look_of(study, method), draw)};
}

std::size_t first_repetition(const Study& study, const Rows& rows) {
  return group_by(study, rows, {"seed", "shuffle_seed"}).front().rows.front();
}

std::string repetition_note(const Study& study, const Rows& rows) {
  const bool repeated =
      count_levels(study, rows, "seed") > 1 || count_levels(study, rows, "shuffle_seed") > 1;
  return repeated ? " Only the runs with the lowest seed are drawn." : "";
}

std::vector<double> level_values(const Study& study, const Rows& rows, const std::string& column) {
  std::vector<double> values;
  for (const Group& level : group_by(study, rows, {column})) {
    if (!level.key.empty()) values.push_back(cell_number(level.key[0].second));
  }
  std::sort(values.begin(), values.end());
  return values;
}

Axis parameter_axis(const Study& study, const Rows& rows, const std::string& column) {
  return {.label = column == "h" ? "learning rate h" : symbol(study, column),
          .scale = scale_for(level_values(study, rows, column))};
}

Point estimate_point(double x, const Estimate& value) {
  return {x, value.mean, value.mean - value.half_width, value.mean + value.half_width};
}

void choose_scale(const std::string& quantity, std::span<Panel> panels) {
  bool is_logarithmic = usual_best(quantity) == "min";
  for (const Panel& panel : panels) {
    for (const Curve& curve : panel.curves) {
      if (quantity != "gap" &&
          std::ranges::any_of(curve.points, [](const Point& point) { return point.y < 0; }))
        is_logarithmic = false;
    }
  }
  for (Panel& panel : panels) panel.y.scale = is_logarithmic ? Scale::decimal_log : Scale::linear;
}

std::string target_of(const Study& study, const Rows& rows, const std::string& label) {
  const std::string column = store::comparison_column("target", label);
  const Rows named = rows_with(study, rows, column);
  return named.empty() ? label : study.index().text(column, named.front());
}

std::vector<double> component(const store::History& history, const std::string& path, std::size_t which) {
  if (path == "step") return {history.step.begin(), history.step.end()};
  std::vector<double> values;
  const auto found = history.series.find(path);
  if (found == history.series.end()) return values;
  const store::Series& series = found->second;
  const std::size_t stride = std::max<std::size_t>(1, series.width);
  for (std::size_t i = which; i < series.values.size(); i += stride) values.push_back(series.values[i]);
  return values;
}

std::vector<Point> trace(const store::History& history, const std::string& path) {
  const std::string own_steps = path.substr(0, path.rfind('/') + 1) + "step";
  const std::vector<double> steps =
      component(history, history.series.contains(own_steps) ? own_steps : "step");
  const std::vector<double> values = component(history, path);
  std::vector<Point> points;
  for (std::size_t i = 0; i < steps.size() && steps.size() == values.size(); ++i)
    points.push_back({.x = steps[i], .y = values[i], .step = steps[i]});
  return points;
}

std::vector<Point> vector_trace(const store::History& history, const std::string& path) {
  std::vector<Point> points = trace(history, path);
  const std::vector<Point> times = trace(history, "time");
  if (times.empty()) return {};
  const std::vector<double> second = component(history, path, 1);
  const bool is_plane = series_width(history, path) >= 2;
  const double time_step = times.back().y / std::fmax(1, times.back().step);
  for (std::size_t i = 0; i < points.size(); ++i) {
    Point& point = points[i];
    point.x = is_plane ? std::exchange(point.y, second[i]) : point.step * time_step;
  }
  return points;
}

Curve iterate_curve(Curve look, const store::History& history, const std::string& path) {
  constexpr std::size_t most_markers = 130;  // more would only thicken the line
  look.points = vector_trace(history, path);
  if (look.points.size() <= most_markers) {
    look.style.draw = Draw::line_and_points;
    look.style.marker = 7;
    look.style.marker_size = 0.6;
  }
  return look;
}

void label_vector_axes(Panel& panel, const store::History& history, const std::string& letter) {
  const bool plane = series_width(history, letter) >= 2;
  panel.x.label = plane ? letter + "₁" : "time t";
  panel.y.label = plane ? letter + "₂" : letter;
}

}  // namespace momenta::analysis
