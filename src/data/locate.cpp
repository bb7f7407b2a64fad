#include "data/locate.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "data/known.hpp"

namespace momenta::data {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> search_roots() {
  std::vector<std::string> roots = split(environment("MOMENTA_DATA"), ':');
  std::erase(roots, "");
  if (!environment("XDG_CACHE_HOME").empty()) roots.push_back(cache_folder());
  if (const std::string home = environment("HOME"); !home.empty()) {
    for (const char* folder : {"/.cache/momenta", "/.keras/datasets", "/data", "/datasets"}) {
      roots.push_back(home + folder);
    }
  }
  roots.insert(roots.end(), {"data", "/usr/local/share/datasets", "/usr/share/datasets"});
  return roots;
}

/// The files in `folder` that are named like training images.
std::vector<fs::path> image_files(const fs::path& folder, std::string_view set = "mnist") {
  std::vector<fs::path> files;
  std::error_code unreadable;
  std::vector<std::string> stems = {"train-images-idx3-ubyte", "train-images.idx3-ubyte"};
  for (const char* ending : {".npz", ".npy", ".h5", ".hdf5", "_train.npy", "_train.csv", ".csv"})
    stems.push_back(std::string(set) + ending);
  for (const std::string& stem : stems) {
    for (const std::string& name : {stem, stem + ".gz", stem + ".gz.gz"}) {
      const fs::path path = folder / name;
      if (fs::is_regular_file(path, unreadable)) files.push_back(path);
      // Kaggle's archive wraps each file in a folder of the same name.
      if (fs::is_directory(path, unreadable) && folder.filename() != name) {
        for (const fs::path& inner : image_files(path)) files.push_back(inner);
      }
    }
  }
  return files;
}

std::vector<fs::path> candidates(const KnownSet& known, const fs::path& root) {
  if (std::error_code unreadable; fs::is_regular_file(root, unreadable)) return {root};
  std::vector<fs::path> files;
  for (const std::string_view folder : known.folders) {
    for (const fs::path& file : image_files(root / folder, known.name)) files.push_back(file);
  }
  for (const fs::path& file : image_files(root, known.name)) files.push_back(file);
  return files;
}

Located load_known(const KnownSet& known) {
  const std::vector<std::string> roots = search_roots();
  std::vector<std::string> rejected;
  for (const std::string& root : roots) {
    for (const fs::path& file : candidates(known, root)) {
      try {
        Dataset dataset = read_file(file, "");
        const std::string& name = dataset.description.name;
        if (name == known.name) return {file, std::move(dataset)};
        rejected.push_back(fmt::format("{} holds {} (give its path as data to use it anyway)", file.string(),
                                       is_known_name(name) ? name : "other images"));
      } catch (const InputError& error) {
        rejected.emplace_back(error.what());
      }
    }
  }
  const std::string detail = rejected.empty() ? " in " + join(roots) : ": " + join(rejected, "; ");
  throw InputError(
      fmt::format("the data set \"{0}\" was not found{1}; run momenta data fetch {0}, or set MOMENTA_DATA to "
                  "the folder that holds its {2}",
                  known.name, detail, published_name));
}

}  // namespace

bool is_known_name(std::string_view data) { return find_known(data) != nullptr; }

fs::path cache_folder() {
  if (const std::string cache = environment("XDG_CACHE_HOME"); !cache.empty()) return cache + "/momenta";
  return environment("HOME").empty() ? "" : environment("HOME") + "/.cache/momenta";
}

fs::path file_of(std::string_view data) {
  std::error_code unreadable;
  for (std::size_t end = data.size(); end != std::string_view::npos && end > 0;
       end = data.rfind('#', end - 1)) {
    if (fs::exists(data.substr(0, end), unreadable)) return data.substr(0, end);
  }
  return data;
}

Located load(std::string_view data) {
  if (const KnownSet* known = find_known(data)) return load_known(*known);
  fs::path file = file_of(data);
  const std::string part(data.substr(std::min(file.native().size() + 1, data.size())));
  std::error_code unreadable;
  if (fs::is_directory(file, unreadable)) {
    std::vector<fs::path> files;
    for (const fs::path& folder : {file, file / "raw", file / "MNIST/raw"}) {
      if (files.empty()) files = image_files(folder);
    }
    if (files.empty()) {
      throw InputError(
          fmt::format("the folder {} holds no train-images-idx3-ubyte; name the file itself", data));
    }
    file = files.front();
  } else if (!fs::exists(file, unreadable)) {
    throw InputError(
        fmt::format("the data file {} does not exist; give \"mnist\", \"fashion-mnist\" or a path relative "
                    "to the study file",
                    data));
  }
  return {file, read_file(file, part)};
}

}  // namespace momenta::data
