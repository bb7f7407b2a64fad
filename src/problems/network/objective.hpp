#pragma once

#include <memory>

#include "core/objective.hpp"
#include "problems/network/trainer.hpp"

namespace momenta::problems {

/// The network in float64, as a plain objective of its weights laid out as by `flatten`. It sees the
/// minibatches that a trainer with these options would. Calls at the same point share its passes.
std::unique_ptr<SampledObjective> make_network_objective(NetworkSpec spec, data::Dataset data,
                                                         const TrainerOptions& options);

}  // namespace momenta::problems
