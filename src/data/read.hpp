#pragma once

#include <filesystem>
#include <istream>
#include <string>

#include "data/wanted.hpp"

namespace momenta::data {

/// Reads a file in any of the forms, which it tells by their content. `part` names an array, a member of an
/// archive or the columns of a table, and may be empty. Throws InputError for what the file holds, and
/// store::ReadError if the system fails to read it.
Dataset read_file(const std::filesystem::path& file, const std::string& part, const Wanted& wanted = {});

/// The same for any form but HDF5, not yet identified. Throws Flaw.
Dataset read_content(std::istream& file, std::uint64_t size, const std::string& part,
                     const Wanted& wanted = {});

}  // namespace momenta::data
