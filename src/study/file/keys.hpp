#pragma once

#include <string>
#include <vector>

#include "core/settings.hpp"
#include "methods/method.hpp"

/// The keys of a study file that belong to no method, problem or model.
namespace momenta::study {

inline const std::string problem_prefix = "problem.";

/// Those before the first table, and the tables themselves.
const Texts& top_level_keys();
/// Those of [grid] besides problem keys, in the order of the grid's axes. A key that methods share is there
/// once, without the default and the limits that each of them gives it.
std::vector<Key> grid_keys(const std::vector<methods::Method>& methods);
/// The same for the methods that come with the program.
const std::vector<Key>& usual_grid_keys();
const std::vector<Key>& run_keys();

/// Whether suggest() names one of the keys, and does not only list them.
bool has_suggestion(const std::string& typed, const Texts& keys);

/// A name as the program spells it: "HB" and "Heavy Ball" give "hb", "Gradient_Flow" gives "gradient-flow".
std::string plain_name(const std::string& typed);

}  // namespace momenta::study
