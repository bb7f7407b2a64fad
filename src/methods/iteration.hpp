#pragma once

#include <memory>

#include "core/saved_state.hpp"
#include "methods/update.hpp"

namespace momenta::methods {

/// Larger problems record no vectors.
inline constexpr std::size_t most_recorded_dimensions = 64;

/// A method under way on one vector of doubles.
class Iteration {
 public:
  virtual ~Iteration() = default;

  /// Takes step n, with the gradient of `objective`.
  virtual void advance(const Objective& objective, std::int64_t n) = 0;
  virtual ConstView position() const = 0;
  /// (uₙ − uₙ₋₁)/h, or the split step's own v. A rule of formulas has it only where vectors are recorded.
  virtual ConstView velocity() = 0;

  virtual SavedState save() const = 0;
  virtual void restore(const SavedState& state) = 0;
};

/// `first_move` is u₀ − u₋₁, for Begin::manifold. Begin::steady takes the gradient of `objective`.
/// `update` must outlive it.
std::unique_ptr<Iteration> start_iteration(const Update& update, const Objective& objective, Vector start,
                                           Vector first_move = {});

/// The velocity for each unit of the buffer p: 1/h, or 1 where p is itself a velocity.
inline double velocity_scale(const Scheme& scheme) {
  return scheme.family == Family::split_step ? 1 : 1 / scheme.h;
}

}  // namespace momenta::methods
