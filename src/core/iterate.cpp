#include "core/iterate.hpp"

#include <utility>

namespace momenta {

Iterate::Iterate(Vector position, Vector momentum)
    : u_(std::move(position)), p_(std::move(momentum)), ahead_(u_.size()), gradient_(u_.size()) {
  p_.resize(u_.size());
}

void Iterate::advance(const Objective& objective, const Step& step) {
  for (std::size_t i = 0; i < u_.size(); ++i) ahead_[i] = u_[i] + step.look_ahead * p_[i];
  objective.gradient(ahead_, gradient_);
  for (std::size_t i = 0; i < u_.size(); ++i) {
    const double before = p_[i];
    p_[i] = step.decay * before - step.rate * gradient_[i];
    u_[i] += step.move_before * before + step.move_after * p_[i];
  }
}

SavedState Iterate::save() const {
  SavedState state;
  state.put("u", u_);
  state.put("p", p_);
  return state;
}

void Iterate::restore(const SavedState& state) {
  u_ = state.get<double>("u", u_.size());
  p_ = state.get<double>("p", p_.size());
}

}  // namespace momenta
