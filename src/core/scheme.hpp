#pragma once

#include <cmath>

namespace momenta {

/// The time that one step stands for: h, or √h.
enum class Clock { linear, square_root };

enum class Family {
  euler,           ///< gf
  fixed_momentum,  ///< momentum, hb, nag
  tuned_momentum,  ///< hb-mu, nag-mu: λ follows from μ and h
  split_step,      ///< wilson
  scheduled,       ///< nag-schedule: λ follows from n
  other,           ///< a rule of which the paper says nothing
};

/// What the continuous models need to know of a method with its parameters set.
struct Scheme {
  Family family = Family::fixed_momentum;
  double h = 0;
  double lambda = 0;  ///< the momentum factor in force; for `euler` it only rescales time
  double a = 0;
  double mu = 0;  ///< 0 where the method has none
  Clock clock = Clock::linear;

  double time_step() const { return clock == Clock::linear ? h : std::sqrt(h); }
  /// Whether λ is the same at every step, and multiplies the previous move.
  bool has_momentum_factor() const {
    return family == Family::fixed_momentum || family == Family::tuned_momentum;
  }
};

}  // namespace momenta
