// Where a rule's memory settles while u and g are held fixed, at n = ∞, as formulas in u, g and h.
#pragma once

#include <vector>

#include "formulas/rule/rule.hpp"

namespace momenta::formulas {

NodeMap paired(const Nodes& inputs, const Nodes& values);

/// A few values of (u, g), with both signs and no special relation. What cannot be seen from the form of a
/// rule is tried on these.
std::vector<Point> sample_points(const BoundRule& rule, double h);

/// Solves unknowns = images as far as algebra goes: for each unknown whose own equation is affine in it, with
/// a slope other than 1 at `samples`. Returns each unknown in terms of those that are left, which stand for
/// themselves.
Nodes eliminate(Graph& graph, const Nodes& unknowns, const Nodes& images, const std::vector<Point>& samples);

/// The solution y of y = My + b, for a matrix M from jacobian(). NaN if I − M is singular.
Nodes solve_linear(Graph& graph, const Nodes& matrix, const Nodes& b, const std::vector<Point>& samples);

/// Completes the result of eliminate() by Newton's method. NaN where that finds no solution.
Nodes solve_rest(Graph& graph, const Nodes& unknowns, const Nodes& images, const Nodes& partial,
                 const std::vector<Point>& samples);

}  // namespace momenta::formulas
