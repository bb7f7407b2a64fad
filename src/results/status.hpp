#pragma once

#include <string>

#include "core/messages.hpp"
#include "results/folder.hpp"

namespace momenta::results {

/// What `momenta status` prints. It only reads, so it is safe while the study runs. Throws InputError
/// or ReadError.
std::string status_report(const Folder& folder, bool as_json, const Say& warn);

}  // namespace momenta::results
