#pragma once

#include <vector>

#include "study/folder/ledger.hpp"
#include "study/plan/survey.hpp"

namespace momenta::study {

/// For each row of the survey, whether the folder holds all that the study needs of that run. Throws
/// InputError if the folder uses one of the study's labels for another comparison.
std::vector<bool> finished_runs(const Plan& plan, const Survey& survey, const Folder& folder,
                                const Say& warn);

}  // namespace momenta::study
