#include "analysis/figures/figures.hpp"

#include <algorithm>

#include "analysis/plot/axes.hpp"
#include "analysis/plot/thinning.hpp"

namespace momenta::analysis {

std::vector<Figure> make_figures(const Material& material) {
  constexpr std::array kinds = {
      add_stability_maps,    //
      add_manifold_panels,   //
      add_attraction_rates,  //
      add_bounded_readings,  //
      add_trajectories,      //
      add_diagnostics,       //
      add_best_curves,       //
      add_training_curves,   //
      add_metric_curves,     //
      add_final_values,      //
      add_rate_plots,        //
      add_reconstructions,
  };
  std::vector<Figure> figures;
  if (material.study.rows().empty()) return figures;
  for (const auto add : kinds) add(material, figures);
  for (Figure& figure : figures) {
    note_unrecorded_steps(figure);
    finish_axes(figure);
    thin_curves(figure);  // last, or the extreme of a span could be a point that its axis cannot show
  }
  std::erase_if(figures, [](const Figure& figure) { return figure.panels.empty(); });
  if (!figures.empty() &&
      std::none_of(figures.begin(), figures.end(), [](const Figure& f) { return f.primary; })) {
    figures.front().primary = true;
  }
  return figures;
}

}  // namespace momenta::analysis
