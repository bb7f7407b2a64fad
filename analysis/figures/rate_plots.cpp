// Errors and their rates against h: Figures 2, 4 and 7 of Kovachki and Stuart (2021).
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/figures/common.hpp"
#include "analysis/plot/axes.hpp"
#include "analysis/plot/palette.hpp"
#include "analysis/tables/sheet.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

constexpr std::size_t most_panels = 9;
constexpr std::size_t most_variants = 5;

struct RateLine {
  const Convergence* series;
  Curve look;
};

/// The lines that share a panel, in the plot of errors and in that of rates alike.
struct RatePanel {
  std::string title;
  std::vector<RateLine> lines;
};

struct RatePlan {
  std::string name;
  std::string subject;
  std::string basis;
  std::string measure;
  std::string note;
  Rows rows;
  std::vector<RatePanel> panels;
};

bool has_a_rate(const Convergence& series) {
  return std::any_of(series.points.begin(), series.points.end(),
                     [](const RatePoint& p) { return !std::isnan(p.delta); });
}

/// A panel for each method, with a line for each setting.
RatePlan plan_by_method(const Study& study, const std::vector<const RateSet*>& all) {
  const std::vector<const RateSet*> sets = spread(all, most_variants);
  RatePlan plan{.name = "-" + sets[0]->label,
                .subject = sets[0]->label,
                .basis = sets[0]->basis,
                .measure = sets[0]->measure};
  if (sets.size() < all.size())
    plan.note = fmt::format(" {} of the {} settings are shown.", sets.size(), all.size());
  SettingLooks looks;
  for (const RateSet* set : sets) {
    for (const Convergence& series : set->methods) {
      const std::string title = series.method->full_title();
      auto panel =
          std::find_if(plan.panels.begin(), plan.panels.end(), [&](auto& p) { return p.title == title; });
      if (panel == plan.panels.end()) panel = plan.panels.insert(panel, {title});
      panel->lines.push_back(
          {&series, looks.curve(assignments_text(study, set->group.key), Draw::line_and_points)});
    }
    plan.rows.insert(plan.rows.end(), set->group.rows.begin(), set->group.rows.end());
  }
  return plan;
}

/// A panel for each comparison, with a line for each method.
RatePlan plan_by_label(const Study& study, const std::vector<const RateSet*>& sets) {
  RatePlan plan{.subject = sets.size() == 1 ? sets[0]->label : "each reference",
                .basis = sets[0]->basis,
                .measure = sets[0]->measure};
  for (const RateSet* set : sets) {
    RatePanel& panel = plan.panels.emplace_back(
        RatePanel{(set->measure == "sup_error" ? "to " : "") + target_title(study, set->label)});
    for (const Convergence& series : set->methods) {
      panel.lines.push_back({&series, method_curve(study, series.rows.front(), Draw::line_and_points)});
    }
    plan.rows.insert(plan.rows.end(), set->group.rows.begin(), set->group.rows.end());
  }
  return plan;
}

std::vector<RatePlan> plan_rate_plots(const Study& study, const std::vector<RateSet>& rates) {
  // By basis and measure, then by label.
  std::map<std::string, std::map<std::string, std::vector<const RateSet*>>> sorted;
  for (const RateSet& set : rates) {
    if (std::any_of(set.methods.begin(), set.methods.end(), has_a_rate))
      sorted[set.basis + (set.measure == "sup_error" ? "" : set.measure)][set.label].push_back(&set);
  }
  std::vector<RatePlan> plans;
  for (const auto& basis : sorted) {
    std::vector<std::vector<const RateSet*>> singles;
    for (const auto& label : basis.second) {
      if (label.second.size() > 1 || !label.second[0]->group.key.empty()) {
        plans.push_back(plan_by_method(study, label.second));
        continue;
      }
      if (singles.empty() || singles.back().size() == most_panels) singles.emplace_back();
      singles.back().push_back(label.second[0]);
    }
    for (const auto& sets : singles) plans.push_back(plan_by_label(study, sets));
  }
  return plans;
}

/// For each predicted order, the finest usable point of the lowest line that has it.
std::map<double, Point> anchors(const RatePanel& panel) {
  std::map<double, Point> lowest;
  for (const RateLine& line : panel.lines) {
    const auto& points = line.series->points;
    const auto last =
        std::find_if(points.rbegin(), points.rend(), [](const RatePoint& p) { return p.usable(); });
    const double order = line.series->predicted_order;
    if (last == points.rend() || std::isnan(order)) continue;
    if (!lowest.contains(order) || last->error.mean < lowest[order].y)
      lowest[order] = {last->h, last->error.mean};
  }
  return lowest;
}

/// Neighbouring orders get different dashes.
Style order_style(double order) {
  constexpr std::array dashes = {2, 1, 3, 4, 0};
  return theory_style(dashes[static_cast<std::size_t>(std::clamp(order, 0.0, 100.0)) % dashes.size()]);
}

Curve slope_curve(double order, const Point& from, double to) {
  return {
      "slope " + order_text(order), order_style(order), {from, {to, from.y * std::pow(to / from.x, order)}}};
}

Panel error_panel(const RatePanel& plan, const Axis& steps, double largest_h, const std::string& quantity) {
  Panel panel{plan.title, steps, {.label = quantity, .scale = Scale::decimal_log}};
  Curve rounding{"at rounding", {.draw = Draw::points, .colour = 0x777777, .marker = 2}};
  for (const RateLine& line : plan.lines) {
    Curve& curve = panel.curves.emplace_back(line.look);
    for (const RatePoint& point : line.series->points) {
      if (point.error.sound())
        (point.at_rounding ? rounding : curve).points.push_back(estimate_point(point.h, point.error));
    }
  }
  panel.curves.push_back(std::move(rounding));
  for (const auto& [order, anchor] : anchors(plan)) {
    const double reach = std::max(anchor.x * 2, std::sqrt(anchor.x * largest_h));
    panel.curves.push_back(
        slope_curve(order, {anchor.x, anchor.y / std::pow(1.8, std::max(1.0, order))}, reach));
  }
  return panel;
}

Panel delta_panel(const RatePanel& plan, const Axis& steps) {
  Panel panel{plan.title, steps, {.label = "rate Δ"}};
  double least = NAN;
  double most = NAN;
  for (const RateLine& line : plan.lines) {
    Curve& curve = panel.curves.emplace_back(line.look);
    for (const RatePoint& point : line.series->points) {
      if (std::isnan(point.delta) || point.delta_at_rounding) continue;
      curve.points.push_back({point.h, point.delta});
      least = std::fmin(least, point.h);
      most = std::fmax(most, point.h);
    }
  }
  if (least == most) {
    least /= 2;
    most *= 2;
  }
  for (const auto& anchor : anchors(plan)) {
    const double order = anchor.first;
    panel.curves.push_back({.name = "predicted order",
                            .style = order_style(order),
                            .points = {{least, order}, {most, order}},
                            .legend = "predicted order " + order_text(order)});
  }
  return panel;
}

Axis step_axis(const Study& study, const Rows& rows) {
  Axis steps = parameter_axis(study, rows, "h");
  if (steps.scale == Scale::linear) steps.scale = Scale::decimal_log;
  return steps;
}

void add_planned_plots(const Study& study, const RatePlan& plan, std::vector<Figure>& figures) {
  const bool distance = plan.measure == "sup_error";
  const std::string quantity = distance ? "largest distance" : plan.measure;
  const std::string ending = (distance ? "" : '-' + plan.measure) + plan.name;
  const std::string subject = plan.subject + ", at " + plan.basis;
  const Group runs{{}, plan.rows};
  Figure rates =
      begin_figure(study, runs, "rates" + ending,
                   (distance ? "Rate of convergence to " : "Rate of the " + quantity + " of ") + subject);
  rates.caption = "Δ = log(e(h)/e(h′)) / log(h/h′), where e is the " + quantity +
                  " over the run and h′ the next smaller h. "
                  "Runs that diverged or have no value, and errors at the level of rounding, are left out." +
                  plan.note;
  Figure errors = begin_figure(study, runs, "errors" + ending,
                               (distance ? "Distance to " : "The " + quantity + " of ") + subject);
  errors.caption = "On logarithmic axes, beside the slope that theory predicts at fixed time." + plan.note;

  const std::vector<double> values = level_values(study, plan.rows, "h");
  const Axis steps = step_axis(study, plan.rows);
  for (const RatePanel& panel : plan.panels) {
    rates.panels.push_back(delta_panel(panel, steps));
    errors.panels.push_back(error_panel(panel, steps, values.back(), quantity));
  }
  // A page opens with one plot of errors and with every plot of rates, unless another figure of the
  // comparison leads.
  const auto leader = std::find_if(figures.begin(), figures.end(), [](const Figure& f) { return f.primary; });
  errors.primary = leader == figures.end();
  rates.primary = errors.primary || leader->name.starts_with("rates") || have_epochs(study, plan.rows);
  for (Figure* figure : {&rates, &errors}) {
    figure->columns = columns_for(plan.panels.size());
    share_y(*figure);
    figures.push_back(std::move(*figure));
  }
}

/// A panel for each method and setting that has several targets, with a line for each of those.
void add_order_plot(const Study& study, const std::vector<RateSet>& rates, std::vector<Figure>& figures) {
  using Subject = std::pair<const MethodInfo*, Record>;
  using Lines = std::vector<std::pair<const RateSet*, const Convergence*>>;
  std::map<Subject, Lines> subjects;
  for (const RateSet& set : rates) {
    for (const Convergence& series : set.methods) {
      if (set.measure == "sup_error" && has_a_rate(series))
        subjects[{series.method, set.group.key}].emplace_back(&set, &series);
    }
  }
  std::erase_if(subjects, [](const auto& subject) { return subject.second.size() < 2; });
  if (subjects.empty()) return;

  SettingLooks looks;
  Rows rows;
  std::vector<RatePanel> panels;
  std::string fitted;
  bool orders_differ = false;
  for (const auto& [subject, lines] :
       spread(std::vector<std::pair<Subject, Lines>>(subjects.begin(), subjects.end()), most_panels)) {
    RatePanel& panel = panels.emplace_back(RatePanel{method_text(study, *subject.first, subject.second)});
    std::vector<std::string> orders;
    for (const auto& [set, series] : lines) {
      const std::string target = target_title(study, set->label);
      panel.lines.push_back({series, looks.curve(target, Draw::line_and_points)});
      rows.insert(rows.end(), series->rows.begin(), series->rows.end());
      orders.push_back(fmt::format("{} against {}", decimal_entry(series->fitted_order, 2).text, target));
    }
    fitted += fmt::format(" {}: {}.", panel.title, join(orders));
    orders_differ = orders_differ || anchors(panel).size() > 1;
  }
  Figure figure = begin_figure(study, {{}, rows}, "orders", "Distance from each method to its references");
  figure.caption =
      "On logarithmic axes the slope is the order in h. The black lines have the slopes that theory predicts "
      "at fixed time. The fitted orders follow." +
      fitted;
  if (panels.size() < subjects.size())
    figure.caption += fmt::format(" {} of the {} settings are shown.", panels.size(), subjects.size());
  for (const RatePanel& panel : panels)
    figure.panels.push_back(error_panel(panel, step_axis(study, rows), level_values(study, rows, "h").back(),
                                        "largest distance"));
  figure.primary = orders_differ;
  figure.columns = columns_for(panels.size());
  share_y(figure);
  figures.push_back(std::move(figure));
}

}  // namespace

void add_rate_plots(const Material& material, std::vector<Figure>& figures) {
  for (const RatePlan& plan : plan_rate_plots(material.study, material.rates))
    add_planned_plots(material.study, plan, figures);
  add_order_plot(material.study, material.rates, figures);
}

}  // namespace momenta::analysis
