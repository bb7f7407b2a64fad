#include "data/locate.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "store/reading.hpp"

namespace momenta::data {
namespace {

namespace fs = std::filesystem;
using store::type_of;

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

/// The longest beginning of `data` that is all of it or ends before a "#", and that `exists`.
template <class Exists>
fs::path existing_file(std::string_view data, Exists exists) {
  for (std::size_t end = data.size(); end != std::string_view::npos && end > 0;
       end = data.rfind('#', end - 1)) {
    if (exists(data.substr(0, end))) return data.substr(0, end);
  }
  return {};
}

/// What the files that may hold a piece are called, before any ".gz".
std::vector<std::string> usual_names(Piece piece, std::string_view set) {
  const std::string published = fs::path(published_name(piece)).stem();
  std::vector<std::string> names = {published, published};
  names[1][published.find("-idx")] = '.';
  std::vector<std::string> endings = {".npz", ".h5", ".hdf5"};
  if (piece == Piece::training)
    endings = {".npz", ".npy", ".h5", ".hdf5", "_train.npy", "_train.csv", ".csv"};
  if (piece == Piece::test) endings.insert(endings.end(), {"_test.npy", "_test.csv"});
  for (const std::string& ending : endings) names.push_back(std::string(set) + ending);
  return names;
}

/// The files in `folder` that are named like that piece.
std::vector<fs::path> files_named_like(Piece piece, const fs::path& folder, std::string_view set = "mnist") {
  std::vector<fs::path> files;
  for (const std::string& stem : usual_names(piece, set)) {
    for (const std::string& name : {stem, stem + ".gz", stem + ".gz.gz"}) {
      const fs::path path = folder / name;
      const fs::file_type type = type_of(path);
      if (type == fs::file_type::regular) files.push_back(path);
      // Kaggle's archive wraps each file in a folder of the same name.
      if (type == fs::file_type::directory && folder.filename() != name) {
        for (const fs::path& inner : files_named_like(piece, path)) files.push_back(inner);
      }
    }
  }
  return files;
}

std::vector<fs::path> search_places(const KnownSet& known, const fs::path& near) {
  std::vector<fs::path> places;
  if (const fs::path folder = near.parent_path(); !near.empty())
    places.push_back(folder.filename() == near.filename() ? folder.parent_path() : folder);
  for (const fs::path root : search_roots()) {
    for (const std::string_view folder : known.folders) places.push_back(root / folder);
    places.push_back(root);
  }
  return places;
}

}  // namespace

const std::string& piece_checksum(const Dataset& set, const Wanted& wanted) {
  return wanted.is_labels() ? set.labels->checksum : set.description.checksum;
}

Located load_known(const KnownSet& known, const Wanted& wanted, const fs::path& near) {
  std::vector<std::string> rejected;
  std::string failure;  // the first; a copy in a later place makes up for it
  const auto attempt = [&](const auto& action) {
    try {
      action();
    } catch (const InputError& error) {
      rejected.emplace_back(error.what());
    } catch (const store::ReadError& error) {
      if (failure.empty()) failure = error.what();
    }
  };
  for (const fs::path& place : search_places(known, near)) {
    std::vector<fs::path> files;
    attempt([&] {
      files = type_of(place) == fs::file_type::regular ? std::vector{place}
                                                       : files_named_like(wanted.piece, place, known.name);
    });
    for (const fs::path& file : files) {
      Dataset dataset;
      attempt([&] { dataset = read_file(file, "", wanted); });
      const std::string& name = dataset.description.name;
      if (name.empty()) continue;
      if (piece_checksum(dataset, wanted) == known.file(wanted.piece).checksum)
        return {file, std::move(dataset)};
      rejected.push_back(fmt::format("{} holds {} (give its path to use it anyway)", file.string(),
                                     is_known_name(name)  ? name
                                     : wanted.is_labels() ? "other labels"
                                                          : "other images"));
    }
  }
  const std::string sought = fmt::format("the {} \"{}\"",
                                         wanted.piece == Piece::training
                                             ? "data set"
                                             : fmt::format("file with the {} of", piece_text(wanted.piece)),
                                         known.name);
  const std::string remedy =
      fmt::format("run momenta data fetch {}, or set MOMENTA_DATA to the folder that holds its {}",
                  known.name, published_name(wanted.piece));
  if (!failure.empty())
    throw store::ReadError(fmt::format("{}; if {} is not there, {}", failure, sought, remedy), false);
  const std::string detail = rejected.empty() ? " in " + join(search_roots()) : ": " + join(rejected, "; ");
  throw InputError(fmt::format("{} was not found{}; {}", sought, detail, remedy));
}

bool is_known_name(std::string_view data) { return find_known(data) != nullptr; }

fs::path cache_folder() {
  if (const std::string cache = environment("XDG_CACHE_HOME"); !cache.empty()) return cache + "/momenta";
  return environment("HOME").empty() ? "" : environment("HOME") + "/.cache/momenta";
}

fs::path file_of(std::string_view data) {
  std::error_code ignored;  // `load` reports it
  const fs::path file = existing_file(data, [&](const fs::path& path) { return fs::exists(path, ignored); });
  return file.empty() ? data : file;
}

Located load(std::string_view data, const Wanted& wanted) {
  if (const KnownSet* known = find_known(data)) return load_known(*known, wanted);
  fs::path file = existing_file(data, store::is_present);
  if (file.empty()) {
    throw InputError(fmt::format("the data file {} does not exist; give {}a path relative to the study file",
                                 data,
                                 wanted.piece == Piece::training ? "\"mnist\", \"fashion-mnist\" or "
                                 : wanted.piece == Piece::test ? "true for a named set's own test images, or "
                                                               : ""));
  }
  const std::string part(data.substr(std::min(file.native().size() + 1, data.size())));
  if (type_of(file) == fs::file_type::directory) {
    std::vector<fs::path> files;
    for (const fs::path& folder : {file, file / "raw", file / "MNIST/raw"}) {
      if (files.empty()) files = files_named_like(wanted.piece, folder);
    }
    if (files.empty()) {
      throw InputError(fmt::format("the folder {} holds no {}; name the file itself", data,
                                   usual_names(wanted.piece, "").front()));
    }
    file = files.front();
  }
  return {file, read_file(file, part, wanted)};
}

}  // namespace momenta::data
