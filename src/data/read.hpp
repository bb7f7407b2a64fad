#pragma once

#include <filesystem>
#include <functional>
#include <istream>
#include <string>

#include "data/dataset.hpp"

namespace momenta::data {

/// Reads an HDF5 file, which this layer leaves to the one that calls that library. It is given the file and
/// the part, returns the data set not yet identified, and may throw Flaw.
using Hdf5Reader = std::function<Dataset(const std::filesystem::path&, const std::string&)>;

/// Reads a file in any of the forms, which it tells by their content. `part` names an array, a member of an
/// archive or the columns of a table, and may be empty. Throws InputError.
Dataset read_file(const std::filesystem::path& file, const std::string& part, const Hdf5Reader& read_hdf5);

/// The same for any form but HDF5, not yet identified. Throws Flaw.
Dataset read_content(std::istream& file, std::uint64_t size, const std::string& part);

}  // namespace momenta::data
