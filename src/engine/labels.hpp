#pragma once

#include <vector>

#include "study/plan/run_list.hpp"

namespace momenta::engine {

/// Tables and rates pool the runs of a label, so this throws InputError if the study would change what one
/// means in the `stored` indexes. Paired lists can give a label a meaning at each grid point; a study may
/// then use fewer of those points, or more.
void check_labels(const study::Plan& plan, const study::RunList& list,
                  const std::vector<store::Table>& stored);

}  // namespace momenta::engine
