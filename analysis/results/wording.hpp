#pragma once

#include <string>

#include "analysis/results/groups.hpp"

// The words for a study's settings and runs. Each is as short as it can be while it differs from the others.
namespace momenta::analysis {

/// "κ" for problem.kappa, unless a method has a key of that name.
std::string symbol(const Study& study, const std::string& column);
/// A parameter's value: "2⁻⁶" for that h, and the first digits of a checksum.
std::string level_text(const Study& study, const std::string& column, const Cell& level);
/// "κ = 20, λ = 0.9"
std::string assignments_text(const Study& study, const Record& settings);
/// The problem, its data, every setting and the length of the run.
std::string settings_text(const Study& study, const Record& settings);
/// The same for all that the runs share, followed by the keys in which their methods differ.
std::string runs_text(const Study& study, const Rows& rows);
/// `Study “rates”: quadratic; time T = 4; λ = 0.9.`
std::string origin_text(const Study& study, const Rows& rows);
/// Adds the group's key: "Final loss, for κ = 5".
std::string title_for(const Study& study, const std::string& title, const Group& group);

/// A comparison's label, or the title of the method that it names.
std::string target_title(const Study& study, const std::string& label);
/// "HB, κ = 20"
std::string method_text(const Study& study, const MethodInfo& method, Record key);
/// "NAG at h = 2⁻⁶"
std::string cell_name(const Study& study, std::size_t row);
/// The same, with the settings in which the run differs from others of its method.
std::string run_name(const Study& study, std::size_t row);

}  // namespace momenta::analysis
