#pragma once

#include <string_view>
#include <vector>

#include "kernels/kernel.hpp"

namespace momenta::kernels {

/// The kernels that this CPU runs, fastest first.
std::vector<const Kernel*> usable_kernels();

/// An empty name picks the fastest. Throws InputError for one that is unknown or that this CPU cannot run.
const Kernel& select_kernel(std::string_view name);

}  // namespace momenta::kernels
