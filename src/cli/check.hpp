#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace momenta::cli {

struct CheckReport {
  std::string text;
  bool passed = true;
};

/// Tests the derivatives of each of the study's problems by finite differences. Throws InputError.
CheckReport check_study(const std::filesystem::path& file, const std::vector<std::string>& overrides);

}  // namespace momenta::cli
