#pragma once

#include <vector>

#include "analysis/results/convergence.hpp"
#include "analysis/tables/sheet.hpp"

namespace momenta::analysis {

/// Each method's error and Δ at every h, over its fitted and its predicted order.
Sheet rate_sheet(const Study& study, const RateSet& set);
/// One line for each method of each set, with the orders only.
Sheet order_sheet(const Study& study, const std::vector<RateSet>& sets);

}  // namespace momenta::analysis
