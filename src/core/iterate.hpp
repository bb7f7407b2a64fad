#pragma once

#include "core/objective.hpp"
#include "core/saved_state.hpp"
#include "core/step.hpp"

namespace momenta {

/// The position and momentum buffer of a run on an objective that does not apply steps itself.
class Iterate {
 public:
  /// Begins at rest when `momentum` is empty.
  explicit Iterate(Vector position, Vector momentum = {});

  void advance(const Objective& objective, const Step& step);

  const Vector& position() const { return u_; }
  const Vector& momentum() const { return p_; }

  SavedState save() const;
  void restore(const SavedState& state);

 private:
  Vector u_;
  Vector p_;
  Vector ahead_;
  Vector gradient_;
};

}  // namespace momenta
