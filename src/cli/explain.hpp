// What `momenta explain` and `momenta list` say about methods.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace momenta::cli {

/// For each method of the grid: its rule, stability limit, flows and models. Throws InputError.
std::string explain_study(const std::filesystem::path& file, const std::vector<std::string>& overrides);

/// A line for each method that comes with the program.
std::string list_methods();
/// Each of them as a [method.my-NAME] table, to copy into a study.
std::string list_rules();

}  // namespace momenta::cli
