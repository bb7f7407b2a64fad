#pragma once

#include <map>
#include <set>

#include "core/messages.hpp"
#include "results/folder.hpp"
#include "store/results.hpp"

namespace momenta::results {

/// Series to add to the histories of rows of the index.
using ExtraSeries = std::map<std::size_t, std::map<std::string, store::Series>>;

/// Fills in `sup_error` for each pair of network runs that have both finished and are not yet compared, from
/// their snapshots and final weights. The two may come from different ranks, shards or launches. A comparison
/// with one of the runs that have `wrong_weights` is withdrawn.
ExtraSeries compare_snapshots(const Folder& folder, store::Table& index,
                              const std::set<std::string>& wrong_weights, const Say& warn);

}  // namespace momenta::results
