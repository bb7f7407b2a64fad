#pragma once

#include <optional>

#include "core/objective.hpp"

namespace momenta::problems {

/// The least value of a positive, strongly convex objective, to rounding, by Newton's method from 0.
/// `diagonal` is near that of its Hessian. Nothing if the method does not converge.
std::optional<double> least_value(const Objective& objective, ConstView diagonal);

}  // namespace momenta::problems
