#pragma once

#include <vector>

#include "results/ledger.hpp"
#include "study/plan/run_list.hpp"

namespace momenta::engine {

/// For each row of the list, whether the folder holds all that the study needs of that run. A run whose
/// weights are to be restored is not finished. Throws ReadError, and InputError if the folder uses one of the
/// study's labels for another comparison.
std::vector<bool> finished_runs(const study::Plan& plan, const study::RunList& list,
                                const results::Folder& folder, const Say& warn);

}  // namespace momenta::engine
