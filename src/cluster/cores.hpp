#pragma once

#include <vector>

#include "cluster/world.hpp"

namespace momenta::cluster {

/// For each rank, given the cores that each may run on: its cores, a shared one counted as a fraction.
std::vector<double> share_cores(const std::vector<std::vector<int>>& allowed);

/// Collective. This rank's share of its node's cores.
double own_cores(const World& world);

}  // namespace momenta::cluster
