// The final error, loss or gap, and the steps to the tolerance, against the parameter that the study varies
// most.
#include <algorithm>
#include <limits>

#include "analysis/figures/common.hpp"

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

void add_final_curves(const Study& study, const Rows& rows, const std::string& swept,
                      const std::string& quantity, Panel& panel) {
  const std::vector<Group> levels = group_by(study, rows, {swept});
  Curve curve = method_curve(study, rows.front(), levels.size() > 30 ? Draw::line : Draw::line_and_points);
  // Runs of several methods end at one step, so each method's ring is larger than those before it.
  const double ring = 1.2 + 0.45 * static_cast<double>(panel.curves.size());
  Curve unreached{
      .name = curve.name + ", not reached",
      .style = {.draw = Draw::points, .colour = curve.style.colour, .marker = 6, .marker_size = ring},
      .sample = Style{.draw = Draw::points, .marker = 6, .marker_size = 1.5},
      .legend = "not reached by then"};
  for (const Group& level : levels) {
    const double x = study.index().number(swept, level.rows.front());
    Estimate value = estimate(study, level.rows, quantity);
    // The runs that have done best must not fall off the logarithmic axis.
    const double loss = study.index().number("final_loss", level.rows.front());
    if (quantity == "gap" && differ_by_rounding(loss - value.mean, loss))
      value.mean = std::fmax(value.mean, std::numeric_limits<double>::epsilon() * std::abs(loss));
    if (value.sound()) curve.points.push_back(estimate_point(x, value));
    if (value.unreached == 0) continue;
    double longest = 0;
    for (const std::size_t row : level.rows)
      longest = std::fmax(longest, study.index().number("final_step", row));
    unreached.points.push_back({x, longest});
  }
  // Its legend is needed even if no run of it got there.
  if (curve.points.empty()) {
    unreached.legend.reset();
    unreached.sample->colour = curve.style.colour;
  }
  panel.curves.insert(panel.curves.end(), {curve, unreached});
}

Figure final_figure(const Study& study, const Rows& all, const std::string& name, const std::string& swept,
                    const std::string& quantity) {
  const Rows rows = rows_with(study, all, swept);
  Figure figure =
      begin_figure(study, {{}, rows}, name, quantity_text(quantity) + " against " + symbol(study, swept));
  figure.caption = "Settings at which a run diverged, or has no value, are left out.";
  if (quantity == "gap") figure.caption += " A gap within the rounding of Φ is drawn at that level.";
  if (quantity == steps_column)
    figure.caption =
        "A ring marks the end of a run that never reached the tolerance. Settings at which a run diverged "
        "are left out. " +
        tolerance_note(study, rows);
  if (!repetition_note(study, rows).empty())
    figure.caption += " Bars are 95% confidence intervals of the mean over seeds.";
  const Axis x = parameter_axis(study, rows, swept);
  std::vector<Group> settings = experiments(study, rows, {"method", swept});
  if (quantity == "gap" && !rows_with(study, rows, quantity).empty())
    std::erase_if(settings,
                  [&](const Group& group) { return rows_with(study, group.rows, quantity).empty(); });
  for (const Group& group : choose(std::move(settings), 6, "settings", figure.caption)) {
    Record key = group.key;
    if (swept != "h" && std::ranges::count(key, "h", &Record::value_type::first) == 0)
      key.emplace_back("h", study.index().number("h", group.rows.front()));
    Panel panel{assignments_text(study, key), x, {.label = quantity_noun(quantity)}};
    for (const Group& method : group_by(study, group.rows, {"method"}))
      add_final_curves(study, method.rows, swept, quantity, panel);
    choose_scale(quantity, {&panel, 1});
    figure.panels.push_back(std::move(panel));
  }
  figure.columns = columns_for(figure.panels.size());
  return figure;
}

}  // namespace

void add_final_values(const Material& material, std::vector<Figure>& figures) {
  const Study& study = material.study;
  const Rows& rows = study.rows();
  const std::string swept = swept_parameter(study);
  if (have_tolerance(study, rows)) {
    const Rows stopping = rows_with(study, rows, "tolerance");
    const bool by_h = swept.empty() || count_levels(study, stopping, "h") > 1;
    figures.push_back(final_figure(study, stopping, "tolerance", by_h ? "h" : swept, steps_column));
  }
  // On an analytic problem, rates or a stability map say more.
  const bool is_wanted = have_epochs(study, rows) || !material.wish.quantity.empty();
  const bool mapped = !figures.empty() && figures.front().name == "stability";
  const bool rated = !study.labels().empty() && count_levels(study, rows, "h") > 1;
  if (swept.empty() || (!is_wanted && (mapped || rated))) return;
  const bool primary = is_wanted || study.labels().empty() || figures.empty();
  const std::string quantity = shown_criterion(study, rows, material.wish).quantity;
  figures.emplace_back(final_figure(study, rows, "final", swept, quantity)).primary = primary;
  if (quantity != "gap" && have_own_gap(study, rows))
    figures.emplace_back(final_figure(study, rows, "final-gap", swept, "gap")).primary = primary;
}

}  // namespace momenta::analysis
