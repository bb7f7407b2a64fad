#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "core/objective.hpp"

namespace momenta::models {

struct EigenvalueRange {
  double least = 0;
  double greatest = 0;
};

/// Of a symmetric matrix that is known by its products, out = A w. Exact up to 48 dimensions; beyond, it is
/// the Lanczos estimate, from inside the range.
EigenvalueRange eigenvalue_range(std::size_t dimension, const std::function<void(ConstView, View)>& product);

/// The greatest alone, from only as many products as it takes to settle to five digits, and 48 at most.
double largest_eigenvalue(std::size_t dimension, const std::function<void(ConstView, View)>& product);

/// The points that a run is known to meet: its start and, where there is one, the minimiser.
std::vector<Vector> known_points(const Objective& objective, ConstView start);

/// Of the Hessian, over the known points.
EigenvalueRange curvature_range(const Objective& objective, ConstView start);

}  // namespace momenta::models
