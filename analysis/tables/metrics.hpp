#pragma once

#include "analysis/tables/pivot.hpp"

// Tables with a column for each thing that the runs measured, training beside test. Both take one of the
// `pivot_groups`.
namespace momenta::analysis {

/// A line for each of the pivot's rows. The pivot has no columns.
Sheet metrics_sheet(const Study& study, const Group& group, const Pivot& pivot);
/// Each of the pivot's rows at its best h, which is the pivot's one column. Throws InputError if nothing says
/// which value is best.
Sheet best_step_sheet(const Study& study, const Group& group, const Pivot& pivot);

}  // namespace momenta::analysis
