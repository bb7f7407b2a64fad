#pragma once

#include <cstdint>
#include <memory>

#include "models/model.hpp"

namespace momenta::models {

/// A graph v = w(u) in the space of positions and velocities vₙ = (uₙ − uₙ₋₁)/h.
class Manifold {
 public:
  virtual ~Manifold() = default;

  /// out = w(uₙ), for n = 0, 1, 2, … Returns an estimate of its error beyond rounding. Both are NaN where
  /// the manifold was not found.
  virtual double velocity(std::int64_t n, ConstView u, View out) = 0;

  virtual SavedState save() const { return {}; }
  virtual void restore(const SavedState& /*state*/) {}
};

/// w = λ̄f + hg with the leading-order g = λ̄²(a − λ̄) Df f: equation (33) of Kovachki and Stuart (JMLR 2021).
std::unique_ptr<Manifold> leading_manifold(const Subject& subject);
/// The slow modes of a quadratic, whose roots must be real.
std::unique_ptr<Manifold> linear_manifold(const Subject& subject);
/// The fixed point of the paper's map T, for any objective.
std::unique_ptr<Manifold> fixed_point_manifold(const Subject& subject);

inline std::unique_ptr<Manifold> exact_manifold(const Subject& subject) {
  return subject.objective->spectrum() ? linear_manifold(subject) : fixed_point_manifold(subject);
}

/// The rounding in a velocity of this size, at a position of this size on this curvature.
double velocity_rounding(const Scheme& scheme, double speed, double position, double curvature);

}  // namespace momenta::models
