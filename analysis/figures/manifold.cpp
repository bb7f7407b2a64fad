// The approach to the invariant manifold: Figure 5 of Kovachki and Stuart (2021).
#include <algorithm>

#include "analysis/figures/common.hpp"
#include "analysis/plot/palette.hpp"

namespace momenta::analysis {
namespace {

/// The bound goes on falling after the distance has levelled off, and must not squeeze it.
void add_distance(Panel& panel, const store::History& history, const Style& style, const std::string& label) {
  Curve distance{"eₙ", style, trace(history, "compare/" + label + "/error")};
  distance.legend = "";
  double least = NAN;
  for (const Point& point : distance.points) least = point.y > 0 ? std::fmin(least, point.y) : least;
  Curve bound{"Kovachki–Stuart bound", theory_style(1), trace(history, "compare/" + label + "/bound")};
  std::erase_if(bound.points, [&](const Point& point) { return point.y < least / 10; });
  panel.curves = {distance, bound};
}

void add_method_row(const Study& study, const Rows& rows, const std::string& label, SettingLooks& looks,
                    Figure& figure) {
  const MethodInfo& method = study.method(rows.front());
  Panel position{.title = method.full_title() + ": uₙ"};
  Panel velocity{.title = method.full_title() + ": vₙ"};
  Panel distance{.x = {.label = "step n"}, .y = {.label = "distance eₙ", .scale = Scale::decimal_log}};
  const std::vector<Group> settings = choose(experiments(study, rows, {}), 4, "settings", figure.caption);
  for (const Group& setting : settings) {
    const std::size_t row = first_repetition(study, setting.rows);
    const auto history = study.history(row);
    if (!history) continue;
    Curve look = looks.curve(assignments_text(study, setting.key), Draw::line);
    Record with_h = setting.key;
    with_h.emplace_back("h", study.index().number("h", row));
    look.legend = assignments_text(study, with_h);
    for (const auto& [panel, letter] : {std::pair{&position, "u"}, std::pair{&velocity, "v"}}) {
      label_vector_axes(*panel, *history, letter);
      panel->curves.push_back(iterate_curve(look, *history, letter));
    }
    distance.title = method_text(study, method, setting.key);
    add_distance(distance, *history, look.style, label);
  }
  figure.panels.insert(figure.panels.end(), {position, velocity, distance});
}

}  // namespace

void add_manifold_panels(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  const Rows finished = rows_where(study, rows_where(study, study.rows(), "status", "done"), "begin", "rest");
  for (const std::string& label : study.labels()) {
    const Rows rows = compared_rows(study, finished, label);
    const std::string target = target_of(study, rows, label);
    if (rows.empty() || !target.starts_with("manifold")) continue;
    const std::vector<Group> steps = group_by(study, rows, {"h"});
    const Group largest{steps.size() > 1 ? steps[0].key : Record{}, steps[0].rows};
    Figure figure = begin_figure(study, largest, label,
                                 target == "manifold" ? "Attraction to the exact invariant manifold"
                                                      : "Attraction to the leading-order manifold");
    figure.caption =
        "The iterates uₙ, their velocities vₙ = (uₙ − uₙ₋₁)/h, and the distance eₙ of vₙ from the manifold, "
        "beside the bound on it in Kovachki and Stuart (2021)." +
        repetition_note(study, rows);
    figure.origin += repetition_note(study, rows);
    SettingLooks looks;
    for (const Group& method :
         choose(group_by(study, largest.rows, {"method"}), 3, "methods", figure.caption)) {
      add_method_row(study, method.rows, label, looks, figure);
    }
    figure.primary = steps.size() == 1;
    figures.push_back(std::move(figure));
  }
}

}  // namespace momenta::analysis
