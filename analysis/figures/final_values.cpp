// The final error or loss against the parameter that the study varies most.
#include "analysis/figures/common.hpp"
#include "analysis/plot/axes.hpp"
#include "analysis/plot/palette.hpp"

namespace momenta::analysis {
namespace {

/// h wherever it makes a curve; empty if no number varies.
std::string swept_parameter(const Study& study) {
  if (count_levels(study, study.rows(), "h") > 2) return "h";
  std::string widest;
  std::size_t most = 1;
  for (const std::string& column : study.parameters()) {
    const std::size_t levels = count_levels(study, study.rows(), column);
    if (levels <= most || is_seed(column) || !varies(study, study.rows(), column) ||
        std::isnan(cell_number(study.factor(column).levels[0])))
      continue;
    widest = column;
    most = levels;
  }
  return widest;
}

Curve final_curve(const Study& study, const Rows& rows, const std::string& swept,
                  const std::string& quantity) {
  const std::vector<Group> levels = spread(group_by(study, rows, {swept}), 300);
  Curve curve = method_curve(study, rows.front(), levels.size() > 30 ? Draw::line : Draw::line_and_points);
  for (const Group& level : levels) {
    const Estimate value = estimate(study, level.rows, quantity);
    if (value.sound())
      curve.points.push_back(estimate_point(study.index().number(swept, level.rows.front()), value));
  }
  return curve;
}

}  // namespace

void add_final_values(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  const std::string swept = swept_parameter(study);
  const std::string quantity = main_quantity(study, study.rows());
  const bool trains = have_epochs(study, study.rows());
  // On an analytic problem, rates or a stability map say more.
  const bool mapped = !figures.empty() && figures.front().name == "stability";
  const bool rated = !study.labels().empty() && count_levels(study, study.rows(), "h") > 1;
  if (swept.empty() || (!trains && (mapped || rated))) return;
  const Rows rows = rows_with(study, study.rows(), swept);
  Figure figure =
      begin_figure(study, {{}, rows}, "final", quantity_text(quantity) + " against " + symbol(study, swept));
  figure.caption = "Settings at which a run diverged, or has no value, are left out.";
  if (!repetition_note(study, rows).empty())
    figure.caption += " Bars are 95% confidence intervals of the mean over seeds.";

  figure.primary = trains || study.labels().empty() || figures.empty();
  const Axis x = parameter_axis(study, rows, swept);
  for (const Group& group :
       choose(experiments(study, rows, {"method", swept}), 6, "settings", figure.caption)) {
    Panel panel{assignments_text(study, group.key),
                x,
                {.label = quantity_noun(quantity), .scale = Scale::decimal_log}};
    for (const Group& method : group_by(study, group.rows, {"method"})) {
      panel.curves.push_back(final_curve(study, method.rows, swept, quantity));
      if (has_negative_values(panel.curves.back().points)) panel.y.scale = Scale::linear;
    }
    figure.panels.push_back(std::move(panel));
  }
  figure.columns = columns_for(figure.panels.size());
  figures.push_back(std::move(figure));
}

}  // namespace momenta::analysis
