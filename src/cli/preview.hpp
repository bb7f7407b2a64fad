#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/messages.hpp"

namespace momenta::cli {

/// What `momenta plan` prints: the runs, with estimated core-hours, memory and disk. It writes nothing.
/// Throws InputError.
std::string preview(const std::filesystem::path& file, const std::vector<std::string>& overrides,
                    bool as_json, const Say& warn);

}  // namespace momenta::cli
