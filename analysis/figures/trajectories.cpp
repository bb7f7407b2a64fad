// A method's iterates over the solution of a continuous model: Figures 1 and 3 of Kovachki and Stuart (2021).
#include <fmt/format.h>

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
                       const std::string& label, SettingLooks& looks) {
  const MethodInfo& method = study.method(setting.rows.front());
  Panel panel{.title = method_text(study, method, setting.key)};
  std::vector<Curve> models;
  for (const Group& step : group_by(study, setting.rows, {"h"})) {
    if (std::ranges::count(steps, step.key, &Group::key) == 0) continue;
    const auto history = study.history(first_repetition(study, step.rows));
    if (!history || !history->series.contains("compare/" + label + "/u")) continue;
    label_vector_axes(panel, *history, "u");
    Curve look = looks.curve(assignments_text(study, step.key), Draw::line);
    look.style.width = 1.8;
    panel.curves.push_back(iterate_curve(look, *history, "u"));
    models.push_back({label + ", " + look.name, theory_style(look.style),
                      vector_trace(*history, "compare/" + label + "/u")});
  }
  // Where the model does not depend on h, the finest record of it is enough.
  const std::string target = target_of(study, setting.rows, label);
  if ((target == "gradient-flow" || target == "wilson-ode" || target == "su-boyd-candes") &&
      !models.empty()) {
    models.erase(models.begin(), models.end() - 1);
    models[0].style = theory_style(1);
    models[0].legend = label;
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
    Figure figure = begin_figure(study, {{}, rows}, "trajectories-" + label, "Trajectories beside " + label);
    figure.caption = "The recorded iterates, and in dashes the solution of the model from the same start." +
                     repetition_note(study, rows);
    figure.origin += repetition_note(study, rows);
    figure.primary = count_levels(study, rows, "h") <= steps_drawn && figures.empty();
    const std::vector<Group> steps = steps_to_draw(study, rows);
    if (const std::size_t all = count_levels(study, rows, "h"); all > steps.size())
      figure.caption += fmt::format(" {} of the {} learning rates are shown.", steps.size(), all);
    SettingLooks looks;
    bool ragged = false;
    std::size_t settings = 0;
    for (const Group& method : choose(group_by(study, rows, {"method"}), 4, "methods", figure.caption)) {
      const auto groups = choose(experiments(study, method.rows, {"h"}), 3, "settings", figure.caption);
      ragged = ragged || (settings != 0 && settings != groups.size());
      settings = groups.size();
      for (const Group& group : groups)
        figure.panels.push_back(trajectory_panel(study, group, steps, label, looks));
    }
    // The iterates of a large problem are not recorded.
    if (std::ranges::all_of(figure.panels, [](const Panel& panel) { return panel.curves.empty(); })) continue;
    figure.columns = settings > 1 && !ragged ? settings : columns_for(figure.panels.size());
    figures.push_back(std::move(figure));
    if (count_levels(study, rows, "h") > steps_drawn) break;  // a study of rates needs only one for a sample
  }
}

}  // namespace momenta::analysis
