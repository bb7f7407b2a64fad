#pragma once

#include "models/model.hpp"

namespace momenta::models {

Model gradient_flow();
Model hamiltonian();
Model hamiltonian_matched();
Model hessian_damped();
Model modified_flow();
Model modified_flow_printed();
Model high_order();
Model wilson_ode();
Model su_boyd_candes();
Model manifold();
Model manifold_leading();

inline bool on_linear_clock(const Scheme& scheme) { return scheme.clock() == Clock::linear; }

inline std::optional<std::string> no_obstacle(const Subject& /*subject*/, const Settings& /*options*/) {
  return std::nullopt;
}

}  // namespace momenta::models
