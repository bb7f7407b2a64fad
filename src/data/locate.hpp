#pragma once

#include <filesystem>
#include <string_view>

#include "data/read.hpp"

namespace momenta::data {

/// Whether `data` names a published set, such as "mnist", rather than a path.
bool is_known_name(std::string_view data);

struct Located {
  std::filesystem::path file;
  Dataset dataset;
};

/// Reads a known set from $MOMENTA_DATA or the usual caches, or the file or folder at a path, which may end
/// in "#part". A name only ever yields that set's own content. Throws as `read_file` does.
Located load(std::string_view data);

/// `data` without its "#part", unless a file has that very name.
std::filesystem::path file_of(std::string_view data);

/// Where downloads go: a folder that `load` searches. Empty for a user without a home.
std::filesystem::path cache_folder();

}  // namespace momenta::data
