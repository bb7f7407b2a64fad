#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace momenta::analysis {

/// Throws StorageError.
void write_text(const std::filesystem::path& file, std::string_view text);
/// Empty for a file that cannot be read.
std::string read_text(const std::filesystem::path& file);

}  // namespace momenta::analysis
