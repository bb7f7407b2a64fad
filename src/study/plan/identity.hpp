// The hashes by which a folder knows a run. Their texts leave out what is at its default, so that a key added
// later changes none of them.
#pragma once

#include <string>

#include "store/observations.hpp"
#include "study/plan/run.hpp"

namespace momenta::study {

/// The hash of the run's settings and length.
std::string run_id(const Run& run);

/// The key of the run's checkpoints. Two runs share it only if every step of theirs is the same, whatever
/// their lengths.
std::string trajectory_key(const Run& run);

/// What the run records beyond its final values. A stored run that has it all is not repeated.
store::Observations observations(const Run& run);

/// The steps at which a run looks whether it has reached its tolerance, where the study chose them.
std::string tolerance_cadence(const Run& run);

}  // namespace momenta::study
