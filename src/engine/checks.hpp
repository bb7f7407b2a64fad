#pragma once

#include <filesystem>
#include <string>

#include "study/file/study.hpp"

/// Checks of a launch's arguments, which `submit` makes too, before the job waits in a queue. Each throws
/// InputError.
namespace momenta::engine {

/// The seconds in the value of a flag.
double flag_duration(const std::string& flag, const std::string& text);
void check_ranks_per_run(const study::Study& study, int ranks_per_run);
void check_output_folder(const std::filesystem::path& folder);

}  // namespace momenta::engine
