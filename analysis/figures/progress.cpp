#include "analysis/figures/progress.hpp"

#include <algorithm>

namespace momenta::analysis {
namespace {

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

}  // namespace

Progress::Progress(const Study& study, std::size_t row)
    : steps_per_unit(std::fmax(1, steps_per_epoch(study, row))) {}

bool pools_losses(const Study& study, std::size_t row) {
  return study.index().text("recorded_loss", row) == "minibatch mean" && Progress(study, row).in_epochs();
}

std::vector<Point> recorded_losses(const Study& study, std::size_t row, const store::History& history) {
  if (pools_losses(study, row)) return pooled_losses(history, steps_per_epoch(study, row));
  return trace(history, "loss");
}

std::vector<Point> scaled(std::vector<Point> points, double x_factor, double y_factor) {
  for (Point& point : points) {
    point.x *= x_factor;
    point.y *= y_factor;
  }
  return points;
}

}  // namespace momenta::analysis
