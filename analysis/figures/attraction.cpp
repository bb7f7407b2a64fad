// The measured rate of attraction to the invariant manifold against h, beside the paper's bound on it.
#include "analysis/figures/common.hpp"

#include "analysis/plot/axes.hpp"
#include "analysis/plot/palette.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

/// Both the rate and its bound tend to λ, so only what they exceed it by shows their orders.
std::vector<Point> excess_over_momentum(const Study& study, const Rows& rows, const std::string& column) {
  std::vector<Point> points;
  for (const Group& step : group_by(study, rows, {"h"})) {
    const std::size_t row = step.rows.front();
    points.push_back({study.index().number("h", row),
                      study.index().number(column, row) - study.index().number("momentum_factor", row)});
  }
  return points;
}

}  // namespace

void add_attraction_rates(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  for (const std::string& label : study.labels()) {
    const std::string measured = store::comparison_column("attraction_rate", label);
    const Rows rows = rows_with(study, study.rows(), measured);
    if (count_levels(study, rows, "h") < 2) continue;
    Figure figure =
        begin_figure(study, {{}, rows}, "attraction-" + label, "Rate of attraction to the manifold");
    figure.caption =
        "The factor by which a step multiplies the distance to the manifold, minus λ, beside the bound "
        "λ + h²λδ of Kovachki and Stuart (2021) with δ from the leading-order manifold.";
    for (const Group& group : choose(experiments(study, rows, {"h"}), 6, "settings", figure.caption)) {
      const MethodInfo& method = study.method(group.rows.front());
      figure.panels.push_back(
          {method_text(study, method, group.key),
           parameter_axis(study, rows, "h"),
           {.label = "rate − λ", .scale = Scale::decimal_log},
           {{method.full_title(), method_style(look_of(study, method), Draw::line_and_points),
             excess_over_momentum(study, group.rows, measured)},
            {"Kovachki–Stuart bound", theory_style(1),
             excess_over_momentum(study, group.rows, store::comparison_column("attraction_bound", label))}}});
    }
    figure.columns = columns_for(figure.panels.size());
    share_y(figure);
    figures.push_back(std::move(figure));
  }
}

}  // namespace momenta::analysis
