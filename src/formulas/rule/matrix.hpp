// Small square matrices, column after column, whose entries are formulas or numbers.
#pragma once

#include "core/objective.hpp"
#include "formulas/graph.hpp"

namespace momenta::formulas {

Nodes jacobian(Graph& graph, const Nodes& images, const Nodes& inputs);

/// The largest size of an eigenvalue; NaN if an entry is not finite.
double spectral_radius(const Vector& matrix);
/// The traces of M, M², …, Mᵏ. Two k × k matrices share them exactly if they share their eigenvalues.
Vector traces_of_powers(const Vector& matrix);

}  // namespace momenta::formulas
