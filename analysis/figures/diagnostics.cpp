// Along a training run: the largest curvature beside the method's limit, and the distance from the manifold.
#include "analysis/figures/parts.hpp"
#include "analysis/plot/axes.hpp"
#include "analysis/plot/palette.hpp"

namespace momenta::analysis {
namespace {

void add_diagnosed_run(const Study& study, std::size_t row, Panel& curvature, Panel& manifold) {
  const std::optional<store::History> history = study.history(row);
  if (!history) return;
  const store::Table& index = study.index();
  const std::string& method = index.text("method", row);
  const double steps_per_epoch = index.number("steps_per_epoch", row);
  std::vector<double> epochs = component(*history, "diagnostics/step");
  for (double& step : epochs) step /= steps_per_epoch;
  const Style style = method_style(method, epochs.size() > 40 ? Draw::line : Draw::line_and_points);
  curvature.curves.push_back(
      {method_title(method), style, trace(epochs, component(*history, "diagnostics/curvature"))});

  const double limit = index.number("stable_curvature", row);
  const double end = index.number("final_step", row) / steps_per_epoch;
  curvature.curves.push_back({.name = "stability limit, " + method_title(method),
                              .style = {.colour = style.colour, .dash = 1},
                              .points = {{0, limit}, {end, limit}},
                              .sample = theory_style(1),
                              .legend = "its stability limit"});

  std::vector<double> distances = component(*history, "diagnostics/manifold_distance");
  const std::vector<double> speeds = component(*history, "diagnostics/speed");
  if (distances.empty() || distances.size() != speeds.size()) return;
  for (std::size_t i = 0; i < speeds.size(); ++i) distances[i] /= speeds[i];
  manifold.curves.push_back({method_title(method), style, trace(epochs, distances)});
}

}  // namespace

void add_diagnostics(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  if (!study.index().has("peak_curvature")) return;
  std::string note;
  const Rows rows = rows_with(study, study.rows(), "peak_curvature");
  for (const Group& group : choose(experiments(study, rows, {"method", "h"}), 3, "settings", note)) {
    Figure curvature = begin_figure(study, group, "curvature", "The largest curvature along training");
    curvature.caption =
        "The largest eigenvalue of the Hessian on the step's minibatch. On a quadratic, a method's steps "
        "grow "
        "where that is above its dashed line. The lines of a run that diverged end there.";
    Figure manifold =
        begin_figure(study, group, "manifold-distance", "The distance from the leading-order manifold");
    manifold.caption =
        "The velocity's distance from that which the manifold of the step's minibatch gives, over its size. "
        "Well below 1, the run follows the manifold.";
    std::string remarks = repetition_note(study, group.rows) + note;
    for (const Group& step : choose(group_by(study, group.rows, {"h"}), 6, "learning rates", remarks)) {
      const auto add_panel = [&](Figure& figure, const char* label) -> Panel& {
        return figure.panels.emplace_back(Panel{
            assignments_text(step.key), {.label = "epoch"}, {.label = label, .scale = Scale::decimal_log}});
      };
      Panel& curvatures = add_panel(curvature, "curvature");
      Panel& distances = add_panel(manifold, "relative distance");
      for (const Group& method : group_by(study, step.rows, {"method"}))
        add_diagnosed_run(study, first_repetition(study, method.rows), curvatures, distances);
    }
    for (Figure* figure : {&curvature, &manifold}) {
      figure->caption += remarks;
      figure->columns = columns_for(figure->panels.size());
      share_y(*figure);
      figures.push_back(std::move(*figure));
    }
  }
}

}  // namespace momenta::analysis
