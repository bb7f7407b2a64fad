#pragma once

#include <filesystem>

#include "core/messages.hpp"
#include "results/folder.hpp"

namespace momenta::results {

/// Reads all of results.h5 or of a part. If it is damaged, keeps it aside and leaves under its name only the
/// runs that can still be read, so that the others are taken from another file or computed again. Throws
/// InputError for a results.h5 that yields nothing and that no part could replace.
void salvage(const Folder& folder, const std::filesystem::path& file, const Say& warn);

}  // namespace momenta::results
