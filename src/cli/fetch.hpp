#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "core/messages.hpp"

namespace momenta::cli {

struct FetchOptions {
  std::string name;
  std::filesystem::path folder;      ///< empty for the user's cache
  std::vector<std::string> mirrors;  ///< in place of the usual ones
};

/// Downloads a published set with curl, except for the files that are there, and returns that of its training
/// images. Only those must be had. `show` is told the bytes received and expected.
std::filesystem::path fetch_dataset(const FetchOptions& options, const Say& say,
                                    const std::function<void(double, double)>& show);

}  // namespace momenta::cli
