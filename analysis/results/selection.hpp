#pragma once

#include <set>
#include <string>
#include <vector>

#include "analysis/results/study.hpp"

namespace momenta::analysis {

/// Keeps the runs that meet every condition, such as "method=hb,nag", "h<=2^-4" or "status!=failed".
/// A run whose method ignores a parameter meets any condition on it. Throws InputError for a condition
/// that is malformed, and for conditions that leave no run in any study.
/// Returns a warning for each value that no run has.
std::vector<std::string> apply_filters(std::vector<Study>& studies,
                                       const std::vector<std::string>& conditions);

/// Throws InputError, which names `option`, unless one of the studies has that column.
void require_column(const std::vector<Study>& studies, const std::string& word, const std::string& option);

/// The names in the values of a repeatable option. A value that is itself a known name stands for that alone,
/// so that a name may hold commas. Any other is a list.
std::vector<std::string> listed_names(const std::vector<std::string>& values,
                                      const std::set<std::string>& known);

/// Whether two settings are the same, but for a number's type and rounding and the blanks in a list or a
/// formula.
bool same_level(const Cell& left, const Cell& right);

}  // namespace momenta::analysis
