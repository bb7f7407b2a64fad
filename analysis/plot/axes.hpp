#pragma once

#include <vector>

#include "analysis/plot/figure.hpp"

namespace momenta::analysis {

/// Logarithmic for values that are spaced more like a geometric sequence than an arithmetic one.
Scale scale_for(std::vector<double> values);

/// Gives all the panels one range of y. Returns whether curves leave it, by rising above `ceiling`.
bool share_y(Figure& figure, double ceiling = HUGE_VAL);

/// Drops the points that the axes cannot show, which the caption then says, then the curves and panels left
/// empty, and gives every axis its range and a few round ticks.
void finish_axes(Figure& figure);

}  // namespace momenta::analysis
