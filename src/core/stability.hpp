#pragma once

#include <cmath>

namespace momenta {

/// What the steps of a linear rule do to a component of the iterate.
enum class Stability {
  unknown,   ///< the curvature or the limit is not known
  stable,    ///< they shrink it
  marginal,  ///< the curvature is on the limit, so rounding decides
  unstable,  ///< they multiply it without bound
};

/// The one comparison of a curvature with a rule's stability limit, for the runner and the analysis alike.
/// Either may be NaN, and the limit may be 0 or infinite.
inline Stability stability_of(double curvature, double limit) {
  constexpr double accuracy = 1e-11;  // of a limit that was found by a search
  if (std::isnan(curvature) || std::isnan(limit)) return Stability::unknown;
  if (curvature < limit * (1 - accuracy)) return Stability::stable;
  return curvature > limit * (1 + accuracy) ? Stability::unstable : Stability::marginal;
}

}  // namespace momenta
