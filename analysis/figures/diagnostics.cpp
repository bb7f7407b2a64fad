// Along a run: the largest curvature beside the method's limit, and the distance from the manifold.
#include "analysis/figures/common.hpp"

#include "analysis/plot/axes.hpp"
#include "analysis/plot/palette.hpp"

namespace momenta::analysis {
namespace {

void add_diagnosed_run(const Study& study, std::size_t row, Panel& curvature, Panel& manifold) {
  const std::optional<store::History> history = study.history(row);
  if (!history) return;
  const store::Table& index = study.index();
  std::vector<Point> points = trace(*history, "diagnostics/curvature");
  Curve curve = method_curve(study, row, points.size() > 40 ? Draw::line : Draw::line_and_points);
  curve.points = std::move(points);
  curvature.curves.push_back(curve);

  if (const double limit = index.number("stable_curvature", row); std::isfinite(limit)) {
    curvature.curves.push_back({.name = "stability limit, " + curve.name,
                                .style = {.colour = curve.style.colour, .dash = 2},
                                .points = {{0, limit}, {index.number("final_step", row), limit}},
                                .sample = theory_style(2),
                                .legend = "stability limit, in each method's colour"});
  }

  curve.points = trace(*history, "diagnostics/manifold_distance");
  const std::vector<double> speeds = component(*history, "diagnostics/speed");
  if (speeds.empty() || curve.points.size() != speeds.size()) return;
  for (std::size_t i = 0; i < speeds.size(); ++i) curve.points[i].y /= speeds[i];
  if (speeds.front() == 0) curve.points.erase(curve.points.begin());  // at rest
  manifold.curves.push_back(std::move(curve));
}

/// Without a ceiling, the last values of a run that diverged would flatten all the others.
Figure finished(Figure figure, const std::string& remarks, double ceiling) {
  figure.columns = columns_for(figure.panels.size());
  if (share_y(figure, ceiling)) figure.caption += " The largest values are beyond the frame.";
  figure.caption += remarks;
  return figure;
}

}  // namespace

void add_diagnostics(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  if (!study.index().has("peak_curvature")) return;
  std::string note;
  const Rows rows = rows_with(study, study.rows(), "peak_curvature");
  for (const Group& group : choose(experiments(study, rows, {"method", "h"}), 3, "settings", note)) {
    Figure curvature = begin_figure(study, group, "curvature", "The largest curvature along the runs");
    const bool is_sampled = steps_per_epoch(study, group.rows.front()) > 1;
    curvature.caption = std::string("The largest eigenvalue of the Hessian") +
                        (is_sampled ? " on the step's minibatch" : "") +
                        ". On a quadratic, a method's steps grow where that is above its dotted limit. The "
                        "lines of a run that diverged end there.";
    if (rows_with(study, group.rows, "stable_curvature").size() < group.rows.size())
      curvature.caption += " A rule that is not linear, or that follows a schedule, has no such limit.";
    Figure manifold =
        begin_figure(study, group, "manifold-distance", "The distance from the leading-order manifold");
    manifold.caption =
        "The velocity's distance from that which the manifold gives, over its size. Well below 1, the run "
        "follows the manifold.";
    if (is_sampled)
      manifold.caption += " The differences between minibatches set a floor that no smaller h lowers.";
    const std::string seeds = repetition_note(study, group.rows);
    curvature.origin += seeds;
    manifold.origin += seeds;
    std::string remarks = seeds + note;
    for (const Group& step : choose(group_by(study, group.rows, {"h"}), 6, "learning rates", remarks)) {
      const auto add_panel = [&](Figure& figure, const char* label) -> Panel& {
        return figure.panels.emplace_back(Panel{assignments_text(study, step.key),
                                                {.label = "step"},
                                                {.label = label, .scale = Scale::decimal_log}});
      };
      Panel& curvatures = add_panel(curvature, "curvature");
      Panel& distances = add_panel(manifold, "relative distance");
      for (const Group& method : group_by(study, step.rows, {"method"}))
        add_diagnosed_run(study, first_repetition(study, method.rows), curvatures, distances);
    }
    double highest_limit = NAN;
    for (const std::size_t row : group.rows)
      highest_limit = std::fmax(highest_limit, study.index().number("stable_curvature", row));
    figures.push_back(finished(std::move(curvature), remarks, 10 * highest_limit));
    figures.push_back(finished(std::move(manifold), remarks, 1e3));
  }
}

}  // namespace momenta::analysis
