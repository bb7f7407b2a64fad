#pragma once

#include "core/messages.hpp"
#include "study/plan/run_list.hpp"

namespace momenta::engine {

/// What a study needs if no run diverges. Sizes are in bytes.
struct Estimate {
  double pace = 1;  ///< seconds on this machine for each second of Run::cost
  double core_seconds = 0;
  double longest_seconds = 0;
  double memory = 0;       ///< of one rank, with the data
  double data_memory = 0;  ///< which the ranks of a node share
  double disk = 0;
  double snapshot_disk = 0;  ///< part of `disk`
};

/// Times the first steps of the costliest run, for a fraction of a second, and scales every run's cost by
/// that. A stand-in takes the place of a problem that is too large to time.
Estimate estimate(const study::Plan& plan, const study::RunList& list, const Say& warn);

}  // namespace momenta::engine
