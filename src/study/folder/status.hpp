#pragma once

#include <string>

#include "study/folder/folder.hpp"
#include "study/messages.hpp"

namespace momenta::study {

/// What `momenta status` prints. It only reads, so it is safe while the study runs. Throws InputError.
std::string status_report(const Folder& folder, bool as_json, const Say& warn);

}  // namespace momenta::study
