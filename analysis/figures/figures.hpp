#pragma once

#include <vector>

#include "analysis/plot/figure.hpp"
#include "analysis/results/convergence.hpp"
#include "analysis/results/quantities.hpp"

namespace momenta::analysis {

/// What figures are made from.
struct Material {
  const Study& study;
  const std::vector<RateSet>& rates;
  const Criterion& wish;
};

/// Every figure that suits what the study holds, ready to draw. Their names are not yet unique.
std::vector<Figure> make_figures(const Material& material);

// Each kind adds nothing where the study lacks what it shows. A new kind is one file, and one line in
// figures.cpp.
void add_training_curves(const Material& material, std::vector<Figure>& figures);
void add_metric_curves(const Material& material, std::vector<Figure>& figures);
void add_best_curves(const Material& material, std::vector<Figure>& figures);
void add_diagnostics(const Material& material, std::vector<Figure>& figures);
void add_final_values(const Material& material, std::vector<Figure>& figures);
void add_stability_maps(const Material& material, std::vector<Figure>& figures);
void add_manifold_panels(const Material& material, std::vector<Figure>& figures);
void add_attraction_rates(const Material& material, std::vector<Figure>& figures);
void add_bounded_readings(const Material& material, std::vector<Figure>& figures);
void add_trajectories(const Material& material, std::vector<Figure>& figures);
void add_rate_plots(const Material& material, std::vector<Figure>& figures);
void add_reconstructions(const Material& material, std::vector<Figure>& figures);

}  // namespace momenta::analysis
