// The values of a formula along a ray, as a series in the small distance t > 0. Along a ray every tie is
// decided, so abs, max and if have a series like any other operation, and so has the root of a square.
#pragma once

#include <boost/container/small_vector.hpp>
#include <limits>

#include "formulas/operations.hpp"

namespace momenta::formulas {

/// Σ factor·t^power + O(t^rest). The powers rise, and need not be whole or positive.
struct Series {
  struct Term {
    double power = 0;
    double factor = 0;
    /// A factor below this is what rounding has left of 0. It is 0 for a number that the formula also
    /// computes at t = 0, so that both see the same ties.
    double noise = 0;
  };

  /// start + slope·t
  static Series line(double start, double slope = 0);
  /// The limit as t → 0. Its factor is infinite at a pole, and NaN if the series does not tell.
  Term limit() const;

  boost::container::small_vector<Term, 4> terms;
  /// It is −∞ where the formula has no value, or has no series.
  double rest = std::numeric_limits<double>::infinity();
};

/// The result of an operation on numbers, with at most `length` terms.
Series series_of(Op op, const Series& a, const Series& b, const Series& c, std::size_t length);

}  // namespace momenta::formulas
