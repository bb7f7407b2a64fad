#pragma once

#include <filesystem>
#include <string>

/// The studies, batch scripts and examples that come with the program.
namespace momenta::cli {

/// `typed` itself, unless it is no file but the name of a bundled study, such as "paper/manifold".
std::filesystem::path find_study(const std::filesystem::path& typed);

/// What `momenta list` prints.
std::string list_bundle();

/// Copies a template or a bundled study to `file`, which must not exist.
void start_study(const std::filesystem::path& file, const std::string& from);

}  // namespace momenta::cli
