#pragma once

#include <filesystem>
#include <string>

#include "data/wanted.hpp"

namespace momenta::data {

/// One array of an HDF5 file, not yet identified. `part` may name it. Throws Flaw or InputError.
Dataset read_hdf5(const std::filesystem::path& file, const std::string& part, const Wanted& wanted);

}  // namespace momenta::data
