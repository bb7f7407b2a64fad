#pragma once

#include <filesystem>
#include <string_view>

#include "data/known.hpp"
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
Located load(std::string_view data, const Wanted& wanted = {});

/// A piece of a known set, which is sought first beside the file `near`, if that is given.
Located load_known(const KnownSet& known, const Wanted& wanted, const std::filesystem::path& near = {});

/// The checksum of the piece that `set` was read for.
const std::string& piece_checksum(const Dataset& set, const Wanted& wanted);

/// `data` without its "#part", unless a file has that very name.
std::filesystem::path file_of(std::string_view data);

/// Where downloads go: a folder that `load` searches. Empty for a user without a home.
std::filesystem::path cache_folder();

}  // namespace momenta::data
