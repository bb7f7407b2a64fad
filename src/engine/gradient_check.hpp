#pragma once

#include "core/messages.hpp"
#include "study/plan/run_list.hpp"

namespace momenta::engine {

/// Warns if the gradient that the user's own code gives is not that of its value. For each of the first few
/// problems it takes one gradient and about twenty values, on one minibatch.
void check_given_gradients(const study::Plan& plan, const study::RunList& list, int threads, const Say& warn);

}  // namespace momenta::engine
