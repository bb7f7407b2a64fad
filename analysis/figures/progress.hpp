#pragma once

#include <vector>

#include "analysis/figures/common.hpp"

// What the figures of a quantity along the run have in common.
namespace momenta::analysis {

/// The axis along runs of one problem: epochs where an epoch has several steps, and else steps.
struct Progress {
  Progress(const Study& study, std::size_t row);

  bool in_epochs() const { return steps_per_unit > 1; }
  Axis axis(Scale scale = Scale::linear) const {
    return {.label = in_epochs() ? "epoch" : "step n", .scale = scale};
  }

  double steps_per_unit;
};

/// Whether the run's recorded losses are those of minibatches, which `recorded_losses` pools.
bool pools_losses(const Study& study, std::size_t row);
/// The loss against the step.
std::vector<Point> recorded_losses(const Study& study, std::size_t row, const store::History& history);
inline constexpr auto pooling_note =
    " Each point of the loss is the mean over a span of minibatches, drawn at its middle.";

std::vector<Point> scaled(std::vector<Point> points, double x_factor, double y_factor = 1);

}  // namespace momenta::analysis
