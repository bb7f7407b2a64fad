// The loss along each run: by learning rate, and against the time on which theory makes the curves collapse.
#include <algorithm>

#include "analysis/figures/parts.hpp"
#include "analysis/plot/axes.hpp"
#include "analysis/plot/palette.hpp"

namespace momenta::analysis {
namespace {

/// One run's loss against its steps, and what a step amounts to on each axis.
struct LossCurve {
  std::string method;
  std::size_t step_index = 0;  ///< of its h, among those drawn
  std::vector<Point> points;
  double progress_per_step = 1;
  double rescaled_per_step = NAN;
};

/// How far one step moves along u′ = f once the momentum has settled: hλ̄, or √h/(2√μ) for the split step.
double rescaled_step(const store::Table& index, std::size_t row) {
  const std::string& method = index.text("method", row);
  const double h = index.number("h", row);
  if (method == "wilson") return std::sqrt(h / index.number("mu", row)) / 2;
  return method == "nag-schedule" ? NAN : h / (1 - index.number("momentum_factor", row));
}

/// A single minibatch's loss is mostly noise, so the records are pooled into spans, each drawn at its middle.
/// The spans double up to a fiftieth of the run in whole epochs, or a twelfth of a run of few epochs.
std::vector<Point> pooled_losses(const store::History& history, double steps_per_epoch) {
  const std::vector<double> steps = component(history, "step");
  const std::vector<double> losses = component(history, "loss");
  std::vector<Point> points;
  if (steps.empty() || losses.size() != steps.size()) return points;
  const double epochs = steps.back() / steps_per_epoch;
  const double longest = epochs >= 5 ? steps_per_epoch * std::ceil(epochs / 50) : steps.back() / 12;
  double begin = 0;
  double sum = 0;
  for (std::size_t i = 1; i < steps.size(); ++i) {
    sum += losses[i] * (steps[i] - steps[i - 1]);
    const double doubled = std::max(2 * begin, 10.0);
    const double end = 1.5 * doubled < longest ? doubled : longest * (std::floor(begin / longest) + 1);
    const double left = steps.back() - steps[i];
    if (left > 0 && (steps[i] < end || left < longest / 2)) continue;
    points.push_back({(begin + steps[i]) / 2, sum / (steps[i] - begin)});
    begin = steps[i];
    sum = 0;
  }
  return points;
}

std::vector<LossCurve> read_losses(const Study& study, const std::vector<Group>& steps, bool network) {
  const store::Table& index = study.index();
  std::vector<LossCurve> curves;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    for (const Group& method : group_by(study, steps[i].rows, {"method"})) {
      const std::size_t row = first_repetition(study, method.rows);
      const auto history = study.history(row);
      if (!history || index.text("status", row) != "done") continue;
      LossCurve curve{index.text("method", row), i,
                      trace(component(*history, "step"), component(*history, "loss"))};
      curve.rescaled_per_step = rescaled_step(index, row);
      if (network) {
        curve.points = pooled_losses(*history, index.number("steps_per_epoch", row));
        curve.progress_per_step = 1 / index.number("steps_per_epoch", row);
        const double pixels = std::round(index.number("final_error", row) / index.number("final_loss", row));
        for (Point& point : curve.points) point.y *= pixels;
      }
      curves.push_back(std::move(curve));
    }
  }
  // Drawn in this order, the methods that get less far lie on top of those that get further.
  std::stable_sort(curves.begin(), curves.end(), [](const LossCurve& left, const LossCurve& right) {
    return method_rank(left.method) < method_rank(right.method);
  });
  return curves;
}

Curve loss_curve(const LossCurve& loss, const std::vector<Group>& steps, double per_step) {
  Curve curve{panel_title(loss.method, steps[loss.step_index].key), method_style(loss.method, Draw::line),
              loss.points};
  curve.legend = method_title(loss.method);

  for (Point& point : curve.points) point.x *= per_step;
  return curve;
}

/// The losses of one experiment, and the words that both of its figures use.
struct Losses {
  bool network = false;
  std::vector<Group> steps;
  std::vector<LossCurve> runs;
  std::string caption;

  std::string title() const { return network ? "Training curves" : "Loss curves"; }
  Axis progress(Scale scale) const { return {.label = network ? "epoch" : "step n", .scale = scale}; }
  Axis loss() const { return {.label = network ? "error per image" : "loss Φ", .scale = Scale::decimal_log}; }
};

Figure curves_by_step(const Study& study, const Group& group, const Losses& losses) {
  Figure figure = begin_figure(study, group, "training", losses.title());
  figure.caption = "One panel for each learning rate." + losses.caption;
  figure.columns = columns_for(losses.steps.size());
  for (const Group& step : losses.steps) {
    figure.panels.push_back({assignments_text(step.key), losses.progress(Scale::linear), losses.loss()});
  }
  for (const LossCurve& run : losses.runs) {
    figure.panels[run.step_index].curves.push_back(loss_curve(run, losses.steps, run.progress_per_step));
  }
  return figure;
}

Figure collapsed_curves(const Study& study, const Group& group, const Losses& losses) {
  Figure figure = begin_figure(study, group, "collapse", losses.title() + " in rescaled time");
  figure.caption =
      "Every method at every learning rate. A run whose momentum settles quickly follows the gradient flow "
      "on "
      "the clock hn/(1 − λ), so theory says that against it the curves collapse into one. For Wilson's "
      "method that clock is n√h/(2√μ)." +
      losses.caption;
  figure.columns = 2;
  figure.panels = {
      {losses.network ? "against epochs" : "against steps", losses.progress(Scale::decimal_log),
       losses.loss()},
      {"against rescaled time", {.label = "hn/(1 − λ)", .scale = Scale::decimal_log}, losses.loss()}};
  for (const LossCurve& run : losses.runs) {
    figure.panels[0].curves.push_back(loss_curve(run, losses.steps, run.progress_per_step));
    figure.panels[1].curves.push_back(loss_curve(run, losses.steps, run.rescaled_per_step));
  }
  return figure;
}

}  // namespace

void add_training_curves(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  std::string note;
  for (const Group& group : choose(experiments(study, study.rows(), {"method", "h"}), 3, "settings", note)) {
    Losses losses{.network = main_quantity(study, group.rows) == "final_error"};
    // Beside a comparison on an analytic problem, the loss says little.
    if (!losses.network && !study.labels().empty()) continue;
    if (losses.network)
      losses.caption = " Each point is the mean over a span of minibatches, drawn at its middle.";
    losses.caption += " Runs that diverged are left out." + repetition_note(study, group.rows) + note;
    losses.steps = choose(group_by(study, group.rows, {"h"}), 9, "learning rates", losses.caption);
    losses.runs = read_losses(study, losses.steps, losses.network);
    const bool primary = losses.network || figures.empty();
    for (const auto make : {curves_by_step, collapsed_curves}) {
      if (make == collapsed_curves && losses.steps.size() < 2) continue;
      Figure& figure = figures.emplace_back(make(study, group, losses));
      figure.primary = primary;
      share_y(figure);
    }
  }
}

}  // namespace momenta::analysis
