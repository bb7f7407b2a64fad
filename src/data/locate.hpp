#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "data/dataset.hpp"

namespace momenta::data {

/// Whether `data` names a published set, such as "mnist", rather than a path.
bool is_known_name(std::string_view data);

struct Located {
  std::filesystem::path file;
  Dataset dataset;
};

/// Reads a known set from $MOMENTA_DATA or the usual caches, or the file or folder at a path.
/// A name only ever yields that set's own content. Throws InputError.
Located load(std::string_view data);

}  // namespace momenta::data
