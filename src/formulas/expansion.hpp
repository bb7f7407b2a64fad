// A formula of the graph as text for a reader: multiplied out, with its numbers gathered.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "formulas/graph.hpp"

namespace momenta::formulas {

/// Assignments in the language of the study file, the last of them to `target`. Those before it name the
/// parts that cannot be multiplied out r1, r2, … Empty if it would be too long to read.
/// `names` has every input. The one called "h" is taken to be positive.
std::vector<std::string> expanded_text(const Graph& graph, Node root, const std::string& target,
                                       const std::map<Node, std::string>& names);

}  // namespace momenta::formulas
