#include "results/folder.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "store/reading.hpp"

namespace momenta::results {

std::int64_t Folder::resume_limit(const std::string& trajectory, std::int64_t every,
                                  std::int64_t steps) const {
  for (std::int64_t step = every; step > 0 && step < steps; step += every) {
    if (!store::is_present(snapshot(trajectory, step))) return step;
  }
  return steps;
}

std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder,
                                            const std::string& extension) {
  std::vector<std::filesystem::path> files = store::list_folder(folder);
  std::erase_if(files, [&](const std::filesystem::path& file) {
    return file.filename().string().starts_with('.') || file.extension() != extension;
  });
  return files;
}

void expect_results(const Folder& folder) {
  if (!store::is_present(folder.launches()) && !store::is_present(folder.results())) {
    throw InputError(
        fmt::format("{} holds no results; name the folder given to momenta run -o (a job that is still "
                    "queued has written nothing yet)",
                    folder.root.string()));
  }
}

}  // namespace momenta::results
