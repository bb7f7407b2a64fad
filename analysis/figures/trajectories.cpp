// A method's iterates over the solution of a continuous model: Figures 1 and 3 of Kovachki and Stuart (2021).
#include <algorithm>

#include "analysis/figures/common.hpp"
#include "analysis/plot/palette.hpp"

namespace momenta::analysis {
namespace {

constexpr std::size_t steps_drawn = 3;

/// The largest steps show the most. Every other one is taken where there are enough, to set them apart.
std::vector<Group> steps_to_draw(const Study& study, const Rows& rows) {
  std::vector<Group> steps = group_by(study, rows, {"h"});
  if (steps.size() > 2 * steps_drawn - 1) steps.resize(2 * steps_drawn - 1);
  return spread(std::move(steps), steps_drawn);
}

Panel trajectory_panel(const Study& study, const Group& setting, const std::vector<Group>& steps,
                       const std::string& label) {
  const MethodInfo& method = study.method(setting.rows.front());
  Panel panel{.title = method_text(study, method, setting.key)};
  std::vector<Curve> models;
  for (const Group& step : group_by(study, setting.rows, {"h"})) {
    const auto place =
        std::find_if(steps.begin(), steps.end(), [&](const Group& s) { return s.key == step.key; });
    if (place == steps.end()) continue;
    const auto history = study.history(first_repetition(study, step.rows));
    if (!history || !history->series.contains("compare/" + label + "/u")) continue;
    label_vector_axes(panel, *history, "u");
    const Curve look = variant_curve(assignments_text(study, step.key), look_of(study, method), Draw::line,
                                     place - steps.begin(), steps.size());
    panel.curves.push_back(iterate_curve(look, *history, "u"));
    models.push_back({.name = label + ", " + assignments_text(study, step.key),
                      .style = theory_style(),
                      .points = vector_trace(*history, "compare/" + label + "/u"),
                      .legend = label});
    models.back().style.width = 0.5;
  }
  // Where the model does not depend on h, the finest record of it is enough.
  if (target_of(study, setting.rows, label) == "gradient-flow" && !models.empty()) {
    models.erase(models.begin(), models.end() - 1);
  }
  panel.curves.insert(panel.curves.end(), models.begin(), models.end());
  return panel;
}

}  // namespace

void add_trajectories(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  // Runs that begin on the manifold have no transient to look at.
  Rows finished = rows_where(study, study.rows(), "status", "done");
  std::erase_if(finished, [&](std::size_t row) { return study.index().text("begin", row) == "manifold"; });
  for (const std::string& label : study.labels()) {
    const Rows rows = compared_rows(study, finished, label);
    if (rows.empty() || target_of(study, rows, label).starts_with("manifold")) continue;
    Figure figure = begin_figure(study, {{}, rows}, "trajectories-" + label, "Trajectories over " + label);
    figure.caption = "The recorded iterates, over the solution of the model from the same start." +
                     repetition_note(study, rows);
    figure.primary = count_levels(study, rows, "h") <= steps_drawn && figures.empty();
    const std::vector<Group> steps = steps_to_draw(study, rows);
    bool ragged = false;
    std::size_t settings = 0;
    for (const Group& method : choose(group_by(study, rows, {"method"}), 4, "methods", figure.caption)) {
      const auto groups = choose(experiments(study, method.rows, {"h"}), 3, "settings", figure.caption);
      ragged = ragged || (settings != 0 && settings != groups.size());
      settings = groups.size();
      for (const Group& group : groups) figure.panels.push_back(trajectory_panel(study, group, steps, label));
    }
    // The iterates of a large problem are not recorded.
    if (std::ranges::all_of(figure.panels, [](const Panel& panel) { return panel.curves.empty(); })) continue;
    figure.columns = settings > 1 && !ragged ? settings : columns_for(figure.panels.size());
    figures.push_back(std::move(figure));
    if (count_levels(study, rows, "h") > steps_drawn) break;  // a study of rates needs only one for a sample
  }
}

}  // namespace momenta::analysis
