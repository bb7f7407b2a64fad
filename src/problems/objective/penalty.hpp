#pragma once

#include <memory>

#include "core/objective.hpp"

namespace momenta::problems {

/// Φ + ½·l2·‖u‖². It sees whichever minibatch `objective` does.
std::shared_ptr<const Objective> penalised(std::shared_ptr<const Objective> objective, double l2);

}  // namespace momenta::problems
