// Where a run becomes named columns.
#pragma once

#include <set>
#include <string>

#include "study/plan/run.hpp"

namespace momenta::study {

/// Its row of the index, before it is computed.
Fields index_row(const Run& run);

/// What a reader must know of the columns of this study's runs: which are parameters, and their titles.
store::ColumnAttributes index_attributes(const Study& study);

/// A model's options, or the other method's parameters that the run lacks: "p = 3".
std::string comparison_options(const Run& run, const Target& target);

inline std::string comparison_meaning(const std::string& target, const std::string& options) {
  return options.empty() ? target : target + " with " + options;
}

/// Adds the cells of the run's row that tell which versions of a rule and of files it uses.
void add_versions(const Run& run, std::set<std::string>& versions);

}  // namespace momenta::study
