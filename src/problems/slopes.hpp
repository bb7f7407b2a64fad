// Derivatives by finite differences, with a bound on their error, in whatever precision a function has.
#pragma once

#include <functional>

#include "core/objective.hpp"

namespace momenta::problems {

/// The values of a function, one or several, at a distance t along some line.
using Line = std::function<Vector(double t)>;

/// How much a function's values scatter because they are rounded.
struct Scatter {
  double size = 0;
  double share = 0;  ///< of the function's own size: about 1e-16 in float64, and 1e-7 in float32

  bool is_coarse() const { return share > 1e-10; }
};

/// From values close to t = 0. At t = 1 the line should have moved each component by about its own size.
Scatter measure_scatter(const Line& line);

/// A term in float32 need not change at all over so short a way, while one in float64 does. This takes a
/// longer way, on which such a term shows, but so does a kink. The result is at least `known`.
Scatter measure_hidden_scatter(const Line& line, Scatter known);

struct Slopes {
  Vector values;
  Vector doubts;  ///< what truncation, rounding and kinks may have changed them by
};

/// The derivatives at t = 0, where the function is `centre`. It tries several lengths of step, until the
/// result `is_enough` or no length is better. At t = 1 the line should have moved as above.
Slopes find_slopes(const Line& line, ConstView centre, Scatter scatter,
                   const std::function<bool(const Slopes&)>& is_enough);

}  // namespace momenta::problems
