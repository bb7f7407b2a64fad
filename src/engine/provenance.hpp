#pragma once

#include <string>
#include <vector>

#include "store/results.hpp"
#include "study/plan/plan.hpp"

namespace momenta::engine {

/// The starting time in UTC, then the host and a random word: unique, and in order of time when sorted.
std::string new_launch_id();

/// "1234", or "1234_5" for a task of an array; empty outside SLURM.
std::string slurm_job();

/// The launch's entry of /provenance. `facts` has what only the ranks together know.
store::Launch describe_launch(const std::string& id, const study::Plan& plan, Fields facts);

/// The distinct texts, sorted and joined by commas.
std::string distinct(std::vector<std::string> texts);

}  // namespace momenta::engine
