#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/messages.hpp"
#include "submit/request.hpp"

namespace momenta::submit {

/// Submits the script and returns the job's id. What else sbatch prints goes to `say`. Throws InputError if
/// SLURM refuses the request, and std::runtime_error if it cannot be asked.
std::string call_sbatch(const std::filesystem::path& script, const Request& request, const Say& say);

}  // namespace momenta::submit
