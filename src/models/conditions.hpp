#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/model.hpp"

namespace momenta::models {

/// Why the run cannot begin on its invariant manifold, with the largest h that has one.
std::optional<std::string> manifold_obstacle(const Subject& subject);

/// u₀ − u₋₁ for a run that begins on the exact manifold. Throws InputError where there is none.
Vector manifold_momentum(const Subject& subject);

/// The largest curvature that the run is known to meet: that of a quadratic, else the greater of those at
/// the start and at the minimiser.
double largest_curvature(const Objective& objective, ConstView start);

/// The conditions of the paper's theorems that h violates, where the objective has finite bounds. Each is a
/// clause that does not depend on h, such as "outside the conditions of Theorem 3 (h <= 0.0052)".
std::vector<std::string> violated_conditions(const Subject& subject);

}  // namespace momenta::models
