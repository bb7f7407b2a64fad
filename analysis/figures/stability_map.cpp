// What became of the runs over the plane of h and a key of the method, under the boundary that linear theory
// gives.
#include <algorithm>
#include <utility>

#include "analysis/figures/common.hpp"

namespace momenta::analysis {
namespace {

constexpr std::size_t fewest_levels = 5;

enum Fate : std::uint8_t { fell, stayed, rose, diverged, unknown };

/// The worst among the repetitions.
Fate fate_of(const store::Table& index, const Rows& rows) {
  Fate worst = fell;
  for (const std::size_t row : rows) {
    const std::string& status = index.text("status", row);
    const double first = index.number("initial_loss", row);
    const double last = index.number("final_loss", row);
    const Fate change = differ_by_rounding(last, first) ? stayed : last > first ? rose : fell;
    worst = std::max(worst, status == "diverged" ? diverged : status == "done" ? change : unknown);
  }
  return worst;
}

/// The cells of a grid along one axis: each reaches halfway to its neighbours.
class Cells {
 public:
  Cells(std::vector<double> centres, Scale scale) : centres_(std::move(centres)) {
    const auto between = [&](double from, double to, double share) {
      return scale == Scale::linear ? from + share * (to - from) : from * std::pow(to / from, share);
    };
    edges_.push_back(between(centres_[0], centres_[1], -0.5));
    for (std::size_t i = 1; i < centres_.size(); ++i)
      edges_.push_back(between(centres_[i - 1], centres_[i], 0.5));
    edges_.push_back(between(centres_[centres_.size() - 2], centres_.back(), 1.5));
  }

  std::pair<double, double> around(double centre) const {
    const std::size_t i = std::lower_bound(centres_.begin(), centres_.end(), centre) - centres_.begin();
    return {edges_[i], edges_[i + 1]};
  }
  void bound(Axis& axis) const {
    axis.low = edges_.front();
    axis.high = edges_.back();
  }

 private:
  std::vector<double> centres_;
  std::vector<double> edges_;
};

std::vector<Curve> fate_regions() {
  return {{"loss fell", {.draw = Draw::boxes, .colour = 0xCCE8F7}},
          {"loss unchanged", {.draw = Draw::boxes, .colour = 0xBBBBBB}},
          {"loss rose", {.draw = Draw::boxes, .colour = 0xEECC66}},
          {"diverged", {.draw = Draw::boxes, .colour = 0xE07B4A}}};
}

/// The h at which the method's limit meets the objective's curvature. Between and beyond the steps that were
/// run, the limit is taken to be a power of h, as it is exactly for a fixed momentum factor.
double largest_stable_step(const Study& study, const std::vector<Group>& steps) {
  std::vector<Point> logs;  // of h, and of the limit over the curvature, from the largest h down
  for (const Group& step : steps) {
    const auto number = [&](const char* column) { return study.index().number(column, step.rows.front()); };
    const double margin = std::log(number("stable_curvature") / number("curvature"));
    if (std::isfinite(margin)) logs.push_back({std::log(number("h")), margin});
  }
  if (logs.size() < 2) return NAN;
  const auto stable = std::find_if(logs.begin() + 1, logs.end() - 1, [](const Point& p) { return p.y >= 0; });
  const Point& above = *(stable - 1);
  return std::exp(stable->x - stable->y * (above.x - stable->x) / (above.y - stable->y));
}

Panel stability_panel(const Study& study, const Group& group, const std::string& key) {
  const store::Table& index = study.index();
  const MethodInfo& method = study.method(group.rows.front());
  Panel panel{method_text(study, method, group.key), parameter_axis(study, group.rows, "h"),
              parameter_axis(study, group.rows, key), fate_regions()};
  const std::vector<double> levels = level_values(study, group.rows, key);
  if (levels.back() < 30 * levels.front()) panel.y.scale = Scale::linear;
  const Cells across(level_values(study, group.rows, "h"), panel.x.scale);
  const Cells up(levels, panel.y.scale);
  across.bound(panel.x);
  up.bound(panel.y);
  Curve boundary{"linear stability limit", {.width = 1.2, .is_theory = true}};
  for (const Group& line : group_by(study, group.rows, {key})) {
    const double level = index.number(key, line.rows.front());
    const auto [bottom, top] = up.around(level);
    const std::vector<Group> steps = group_by(study, line.rows, {"h"});
    for (const Group& cell : steps) {
      const Fate fate = fate_of(index, cell.rows);
      if (fate == unknown) continue;
      const auto [left, right] = across.around(index.number("h", cell.rows.front()));
      std::vector<Point>& boxes = panel.curves[fate].points;
      // h falls along the line, and neighbours of one fate become one box.
      if (!boxes.empty() && boxes.back().y == bottom && boxes.back().x == right) {
        boxes.back().x = left;
      } else {
        boxes.push_back({left, bottom, right, top});
      }
    }
    boundary.points.push_back({largest_stable_step(study, steps), level});
  }
  panel.curves.push_back(std::move(boundary));
  return panel;
}

Figure stability_map(const Study& study, const std::string& key) {
  const Rows rows = rows_with(study, study.rows(), key);
  Figure figure = begin_figure(study, {{}, rows}, "stability", "Stability over h and " + symbol(study, key));
  figure.caption =
      "Each cell is a run, coloured by whether its loss ended below or above its start, or passed the "
      "threshold of divergence. For a linear rule, the line is the largest h that is stable on the "
      "objective's largest curvature.";
  if (!repetition_note(study, rows).empty()) figure.caption += " Of several seeds, the worst is shown.";
  figure.extra_columns = {"x_end", "y_end"};
  const std::vector<Group> methods = group_by(study, rows, {"method"});
  for (const Group& method : methods) {
    std::vector<Group> planes = experiments(study, method.rows, {"h", key});
    std::erase_if(planes, [&](const Group& group) {
      return std::min(count_levels(study, group.rows, "h"), count_levels(study, group.rows, key)) <
             fewest_levels;
    });
    for (const Group& plane :
         choose(std::move(planes), methods.size() == 1 ? 6 : 3, "settings", figure.caption)) {
      figure.panels.push_back(stability_panel(study, plane, key));
    }
  }
  figure.columns = columns_for(figure.panels.size());
  return figure;
}

}  // namespace

void add_stability_maps(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  bool is_first = true;
  for (const std::string& key : study.parameters()) {
    if (!study.is_method_key(key) || count_levels(study, study.rows(), key) < fewest_levels) continue;
    Figure figure = stability_map(study, key);
    if (figure.panels.empty()) continue;
    if (!std::exchange(is_first, false)) figure.name += '-' + key;
    figures.push_back(std::move(figure));
  }
}

}  // namespace momenta::analysis
