#include "results/folder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/error.hpp"

namespace momenta::results {

std::int64_t Folder::resume_limit(const std::string& trajectory, std::int64_t every,
                                  std::int64_t steps) const {
  for (std::int64_t step = every; step > 0 && step < steps; step += every) {
    if (std::error_code ignored; !std::filesystem::exists(snapshot(trajectory, step), ignored)) return step;
  }
  return steps;
}

std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder,
                                            const std::string& extension) {
  std::vector<std::filesystem::path> files;
  std::error_code error;
  for (std::filesystem::directory_iterator it(folder, error), end; !error && it != end; it.increment(error)) {
    if (!it->path().filename().string().starts_with('.') && it->path().extension() == extension)
      files.push_back(it->path());
  }
  if (error && error != std::errc::no_such_file_or_directory) {
    throw InputError(fmt::format("cannot read the folder {}: {}", folder.string(), error.message()));
  }
  std::sort(files.begin(), files.end());
  return files;
}

void expect_results(const Folder& folder) {
  std::error_code ignored;
  if (!std::filesystem::exists(folder.launches(), ignored) &&
      !std::filesystem::exists(folder.results(), ignored)) {
    throw InputError(
        fmt::format("{} holds no results; name the folder given to momenta run -o (a job that is still "
                    "queued has written nothing yet)",
                    folder.root.string()));
  }
}

}  // namespace momenta::results
