// Several nodes as one instruction, so that a vector passes through memory less often. Every operation in it
// is still rounded by itself, so no result changes.
#pragma once

#include <vector>

#include "formulas/graph.hpp"

namespace momenta::formulas {

struct Fused {
  Op op;
  Node result;
  Nodes operands;
};

/// The instructions that compute the nodes of `order`. A node with one user may be computed within that
/// user's instruction, unless it is among the `outputs`.
std::vector<Fused> fused_instructions(const Graph& graph, const Nodes& order, const Nodes& outputs);

}  // namespace momenta::formulas
