#pragma once

#include <filesystem>

#include "data/dataset.hpp"

namespace momenta::data {

/// Reads an IDX file of unsigned bytes, gzipped or not, whatever its name. Throws InputError.
Dataset read_idx(const std::filesystem::path& file);

}  // namespace momenta::data
