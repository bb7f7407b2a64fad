// The loss along each run: by learning rate, and against the time on which theory makes the curves collapse.
#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "analysis/figures/progress.hpp"
#include "analysis/plot/axes.hpp"
#include "analysis/plot/palette.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

/// One run's loss against its steps.
struct LossCurve {
  std::size_t row = 0;
  std::size_t step_index = 0;  ///< of its h, among those drawn
  Curve curve;

  Curve against(double per_step) const {
    Curve drawn = curve;
    drawn.points = scaled(curve.points, per_step);
    return drawn;
  }
};

/// The losses of one experiment, and the words that both of its figures use.
struct Losses {
  Progress progress;
  Axis loss = {.label = "loss Φ"};
  std::string title;
  std::string caption;
  std::vector<Group> steps;
  std::vector<LossCurve> runs;
};

void read_losses(const Study& study, Losses& losses) {
  for (std::size_t i = 0; i < losses.steps.size(); ++i) {
    for (const Group& method : group_by(study, losses.steps[i].rows, {"method"})) {
      const std::size_t row = first_repetition(study, method.rows);
      const auto history = study.history(row);
      if (!history || study.index().text("status", row) != "done") continue;
      Curve curve = method_curve(study, row, Draw::line);
      curve.legend = std::exchange(curve.name, method_text(study, study.method(row), losses.steps[i].key));
      // A loss with a penalty in it is no multiple of the error.
      const bool is_penalised = study.index().number("problem.l2", row) > 0;
      const double error_scale = is_penalised ? NAN : study.index().number("error_scale", row);
      curve.points = scaled(recorded_losses(study, row, *history), 1, error_scale > 0 ? error_scale : 1);
      if (error_scale > 0) losses.loss.label = "error per image";
      losses.runs.push_back({row, i, std::move(curve)});
    }
  }
  // Drawn in this order, the methods that get less far lie on top of those that get further.
  std::ranges::stable_sort(losses.runs, {}, [&](const LossCurve& run) { return &study.method(run.row); });
}

Figure curves_by_step(const Study& study, const Group& group, const Losses& losses) {
  Figure figure = begin_figure(study, group, "training", losses.title);
  figure.caption = "One panel for each learning rate." + losses.caption;
  figure.columns = columns_for(losses.steps.size());
  for (const Group& step : losses.steps)
    figure.panels.push_back({assignments_text(study, step.key), losses.progress.axis(), losses.loss});
  for (const LossCurve& run : losses.runs)
    figure.panels[run.step_index].curves.push_back(run.against(1 / losses.progress.steps_per_unit));
  choose_scale("final_loss", figure.panels);
  return figure;
}

/// The colour of a curve names its method, so a marker at its end names its h.
void add_end_markers(const Study& study, const Losses& losses, const std::vector<std::size_t>& step_indexes,
                     Panel& panel) {
  const std::size_t curves = panel.curves.size();
  for (std::size_t step = 0; step < losses.steps.size(); ++step) {
    const Style sample{
        .draw = Draw::points, .colour = 0x404040, .marker = setting_marker(step), .marker_size = 1.4};
    for (std::size_t i = 0; i < curves; ++i) {
      const std::vector<Point>& points = panel.curves[i].points;
      const auto last = std::find_if(points.rbegin(), points.rend(), [&](const Point& p) {
        return p.y > 0 || panel.y.scale == Scale::linear;
      });
      if (step_indexes[i] != step || last == points.rend()) continue;
      Curve end{"end of " + panel.curves[i].name,
                sample,
                {*last},
                sample,
                assignments_text(study, losses.steps[step].key)};
      end.style.colour = panel.curves[i].style.colour;
      // A dashed curve often lies on a solid one, whose marker then shows around its own.
      if (panel.curves[i].style.dash != 0) end.style.marker_size /= 2;
      panel.curves.push_back(std::move(end));
    }
  }
}

/// Without panels if no run has an effective step.
Figure collapsed_curves(const Study& study, const Group& group, const Losses& losses) {
  Figure figure = begin_figure(study, group, "collapse", losses.title + " in rescaled time");
  figure.caption =
      "Every method at every learning rate: the colour of a curve gives its method, and the marker at its "
      "end "
      "gives its h. Rescaled time is n times the effective step, which is h/(1 − λ) for a momentum factor λ. "
      "A run "
      "whose momentum settles quickly follows the gradient flow in that time, so the curves should fall on "
      "one "
      "another." +
      losses.caption;
  figure.columns = 2;
  figure.panels = {
      {losses.progress.in_epochs() ? "against epochs" : "against steps",
       losses.progress.axis(Scale::decimal_log), losses.loss},
      {"against rescaled time", {.label = "rescaled time", .scale = Scale::decimal_log}, losses.loss}};
  std::set<std::string> without_clock;
  std::array<std::vector<std::size_t>, 2> step_indexes;  // of each panel's curves
  for (const LossCurve& run : losses.runs) {
    step_indexes[0].push_back(run.step_index);
    figure.panels[0].curves.push_back(run.against(1 / losses.progress.steps_per_unit));
    if (const double step = study.index().number("effective_step", run.row); step > 0) {
      step_indexes[1].push_back(run.step_index);
      figure.panels[1].curves.push_back(run.against(step));
    } else {
      without_clock.insert(study.method(run.row).full_title());
    }
  }
  if (!without_clock.empty())
    figure.caption +=
        " Without an effective step: " + join({without_clock.begin(), without_clock.end()}) + ".";
  choose_scale("final_loss", figure.panels);
  for (const std::size_t i : {0, 1}) add_end_markers(study, losses, step_indexes[i], figure.panels[i]);
  if (figure.panels[1].curves.empty()) figure.panels.clear();
  return figure;
}

}  // namespace

void add_training_curves(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  std::string note;
  for (const Group& group : choose(experiments(study, study.rows(), {"method", "h"}), 3, "settings", note)) {
    const bool trains = have_epochs(study, group.rows);
    if (!are_optimising(study, group.rows)) continue;
    Losses losses{.progress = {study, group.rows.front()},
                  .title = trains ? "Training curves" : "Loss curves"};
    if (pools_losses(study, group.rows.front())) losses.caption = pooling_note;
    losses.caption += " Runs that diverged are left out." + repetition_note(study, group.rows) + note;
    losses.steps = choose(group_by(study, group.rows, {"h"}), 9, "learning rates", losses.caption);
    read_losses(study, losses);
    const bool primary = trains || figures.empty() || figures.front().name == "best";
    for (const auto make : {curves_by_step, collapsed_curves}) {
      if (make == collapsed_curves && losses.steps.size() < 2) continue;
      Figure& figure = figures.emplace_back(make(study, group, losses));
      figure.primary = primary && (make == curves_by_step || !have_own_gap(study, group.rows));
      figure.origin += repetition_note(study, group.rows);
      share_y(figure);
    }
  }
}

}  // namespace momenta::analysis
