// Derivatives of formulas, and what can be proved from their form.
#pragma once

#include "formulas/graph.hpp"

namespace momenta::formulas {

/// The rate of change of each root while each input in `direction` changes at the rate given there.
/// The derivatives of sqrt and abs at 0 are taken as 0, and so are those of sign, floor and comparisons.
Nodes derivative(Graph& graph, const Nodes& roots, const NodeMap& direction);

enum class Degree { constant, affine, nonlinear };
/// The highest degree of `roots` in the inputs `unknowns`.
Degree degree(const Graph& graph, const Nodes& roots, const Nodes& unknowns);

/// Whether the form of `root` shows that it is not 0 while the inputs `positive` are positive.
bool never_zero(const Graph& graph, Node root, const Nodes& positive);

enum class Smoothness {
  smooth,
  kinks,  ///< abs, min, max, or a root of something that may be 0
  jumps   ///< sign, floor, a comparison or `if`
};
Smoothness smoothness(const Graph& graph, const Nodes& roots);

}  // namespace momenta::formulas
