#include "problems/objective/input_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <map>

#include "core/digest.hpp"
#include "core/error.hpp"
#include "problems/problem.hpp"
#include "store/columns.hpp"
#include "store/reading.hpp"

namespace momenta::problems {
namespace {

/// NFS asks its server for these facts only when a file is opened.
FileStamp stamp_of(const std::string& path) {
  if (const int file = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC); file >= 0) close(file);
  struct stat facts {};
  if (stat(path.c_str(), &facts) != 0) return {};
  return {static_cast<std::int64_t>(facts.st_ino), facts.st_size, facts.st_ctim.tv_sec,
          facts.st_ctim.tv_nsec};
}

struct SeenFile {
  FileStamp stamp{};
  std::string checksum;  ///< empty if there is no such ordinary file
};

SeenFile read_afresh(const std::string& path) {
  return store::retrying([&] {
    SeenFile seen{stamp_of(path)};
    if (store::type_of(path) != std::filesystem::file_type::regular) return seen;
    std::ifstream file(path, std::ios::binary);
    if (file) seen.checksum = sha256(file);
    if (file.eof() && !file.bad()) return seen;
    store::throw_if_unreadable(path, errno);
    return SeenFile{};
  });
}

SeenFile& first_seen(const std::string& path) {
  static std::map<std::string, SeenFile> files;
  const auto found = files.find(path);
  return found != files.end() ? found->second : files.emplace(path, read_afresh(path)).first->second;
}

}  // namespace

const std::string& lasting_checksum(const std::string& path, const std::string& key) {
  const std::string& checksum = first_seen(path).checksum;
  if (!checksum.empty()) return checksum;
  throw SettingError(key, fmt::format("the file {} cannot be read: {}", path,
                                      store::is_present(path)
                                          ? "it is not an ordinary file; name each file by itself"
                                          : "it does not exist; give its path relative to the study file"));
}

void expect_checksum(const std::string& path, const std::string& checksum) {
  if (checksum == first_seen(path).checksum) return;
  throw ObjectiveFailure(
      fmt::format("{} has changed since this command began, so its runs would be stored under the wrong id; "
                  "run the study again",
                  path));
}

void expect_unchanged(const std::string& path) {
  SeenFile& first = first_seen(path);
  if (stamp_of(path) == first.stamp) return;
  const SeenFile now = read_afresh(path);
  expect_checksum(path, now.checksum);
  first.stamp = now.stamp;
}

void FileWatch::watch(const Texts& paths) {
  for (const std::string& path : paths) {
    expect_unchanged(path);
    stamps_[path] = first_seen(path).stamp;
  }
}

void FileWatch::expect_untouched() const {
  for (const auto& [path, stamp] : stamps_) {
    if (stamp_of(path) == stamp) continue;
    throw ObjectiveFailure(
        fmt::format("{} was written to while the run was under way, so its steps since the last checkpoint "
                    "are discarded; "
                    "leave that file alone while the study runs",
                    path));
  }
}

std::string file_text(const std::string& name, const std::string& checksum) {
  return fmt::format("{}{}{})", name, store::checksum_opening, checksum.substr(0, 12));
}

void describe_files(const Settings& settings, const std::string& key, Settings& canonical, Settings& shown) {
  if (!settings.has(key)) return;
  const bool is_list = std::holds_alternative<Texts>(settings.at(key));
  Texts checksums;
  Texts names;
  for (const std::string& path : is_list ? settings.texts(key) : Texts{settings.text(key)}) {
    checksums.push_back(lasting_checksum(path, key));
    names.push_back(file_text(std::filesystem::path(path).filename().string(), checksums.back()));
  }
  if (checksums.empty()) {
    canonical.erase(key);
    shown.erase(key);
  } else {
    canonical.set(key, is_list ? Setting(checksums) : Setting(checksums.front()));
    shown.set(key, is_list ? Setting(names) : Setting(names.front()));
  }
}

}  // namespace momenta::problems
