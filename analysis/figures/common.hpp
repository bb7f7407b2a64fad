#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/figures/figures.hpp"
#include "analysis/results/quantities.hpp"
#include "analysis/results/wording.hpp"

// What the kinds of figure have in common.
namespace momenta::analysis {

/// An empty figure that says where the group's runs come from. The group's key is added to the title.
Figure begin_figure(const Study& study, const Group& group, std::string name, const std::string& title);
/// Two or three, so that the last row of panels is as full as it can be.
std::size_t columns_for(std::size_t panels);

/// At most `most` of the groups, evenly spaced. If that drops any, `caption` gains a sentence on `what`.
std::vector<Group> choose(std::vector<Group> groups, std::size_t most, const std::string& what,
                          std::string& caption);
/// Which look of the palette one of the study's methods has.
std::size_t look_of(const Study& study, const MethodInfo& method);
/// An empty curve with the title and the look of that run's method.
Curve method_curve(const Study& study, std::size_t row, Draw draw);
/// The run that stands for its experiment in a figure of histories: that with the lowest seeds.
std::size_t first_repetition(const Study& study, const Rows& rows);
/// The sentence that admits to that, or nothing if the seeds do not vary.
std::string repetition_note(const Study& study, const Rows& rows);

/// The values that a column of numbers has among the runs.
std::vector<double> level_values(const Study& study, const Rows& rows, const std::string& column);
Axis parameter_axis(const Study& study, const Rows& rows, const std::string& column);
/// The mean, with its confidence interval if it has one.
Point estimate_point(double x, const Estimate& value);
/// Makes y logarithmic for a quantity that should become small, unless the curves go below 0. A gap does that
/// only by rounding, and keeps its logarithmic axis.
void choose_scale(const std::string& quantity, std::span<Panel> panels);
/// What the runs were compared with under that label.
std::string target_of(const Study& study, const Rows& rows, const std::string& label);

/// One component of a recorded series; empty if the history lacks it. "step" is the step.
std::vector<double> component(const store::History& history, const std::string& path, std::size_t which = 0);
/// A recorded series against its steps. Metrics, diagnoses and some comparisons have steps of their own.
std::vector<Point> trace(const store::History& history, const std::string& path);
/// A recorded vector in the plane of its first two components or, in one dimension, against time.
std::vector<Point> vector_trace(const store::History& history, const std::string& path);
/// Gives `look` those points, with a dot on each where they are few.
Curve iterate_curve(Curve look, const store::History& history, const std::string& path);
/// Labels the axes for `vector_trace` of the vector called `letter`.
void label_vector_axes(Panel& panel, const store::History& history, const std::string& letter);

}  // namespace momenta::analysis
