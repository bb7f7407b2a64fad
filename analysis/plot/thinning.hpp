#pragma once

#include "analysis/plot/figure.hpp"

namespace momenta::analysis {

/// Has the figure say so if its curves come from runs that did not record every step.
void note_unrecorded_steps(Figure& figure);

/// Shortens the curves that have more points than a figure can resolve, without losing their range. The
/// figure then says so.
void thin_curves(Figure& figure);

}  // namespace momenta::analysis
