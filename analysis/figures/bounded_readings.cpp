// Any reading NAME of a comparison that comes with a NAME_bound, such as the derivatives of Appendix B.
#include <algorithm>

#include "analysis/figures/common.hpp"
#include "analysis/plot/palette.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

constexpr std::string_view bound_ending = "_bound";

void add_run_readings(const store::History& history, const std::string& label, const Curve& look,
                      const std::string& title, std::vector<Panel>& panels) {
  const std::string folder = "compare/" + label + "/";
  for (const auto& series : history.series) {
    const std::string& path = series.first;
    if (!path.starts_with(folder) || !path.ends_with(bound_ending)) continue;
    const std::string reading = path.substr(0, path.size() - bound_ending.size());
    const std::string name = reading.substr(folder.size());
    auto panel =
        std::find_if(panels.begin(), panels.end(), [&](const Panel& p) { return p.y.label == name; });
    if (panel == panels.end()) {
      panel = panels.insert(
          panel,
          {join({title, name}, ": "), {.label = "step n"}, {.label = name, .scale = Scale::decimal_log}});
    }
    panel->curves.push_back(look);
    panel->curves.back().points = trace(history, reading);
    panel->curves.push_back({"bound, " + look.name, theory_style(look.style), trace(history, path)});
    // What has decayed far below its bound must not squeeze the rest.
    for (const Point& point : panel->curves.back().points) {
      if (point.y > 0) panel->y.low = std::fmin(panel->y.low, point.y / 1000);
    }
  }
}

}  // namespace

void add_bounded_readings(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  const Rows finished = rows_where(study, study.rows(), "status", "done");
  for (const std::string& label : study.labels()) {
    const Rows rows = compared_rows(study, finished, label);
    Figure figure = begin_figure(study, {{}, rows}, "bounds-" + label,
                                 "The derivatives of " + label + " beside their bounds");
    figure.caption = "Each quantity along the run, with the bound that theory gives for it." +
                     repetition_note(study, rows);
    figure.origin += repetition_note(study, rows);
    SettingLooks looks;
    for (const Group& setting : choose(experiments(study, rows, {"h"}), 3, "settings", figure.caption)) {
      const MethodInfo& method = study.method(setting.rows.front());
      std::vector<Panel> panels;
      for (const Group& step :
           choose(group_by(study, setting.rows, {"h"}), 3, "learning rates", figure.caption)) {
        const auto history = study.history(first_repetition(study, step.rows));
        const Curve look = looks.curve(assignments_text(study, step.key), Draw::line);
        if (history) add_run_readings(*history, label, look, method_text(study, method, setting.key), panels);
      }
      figure.panels.insert(figure.panels.end(), panels.begin(), panels.end());
    }
    if (!figure.panels.empty()) figures.push_back(std::move(figure));
  }
}

}  // namespace momenta::analysis
