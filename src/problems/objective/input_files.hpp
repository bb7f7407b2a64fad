// The files of the user's own code, whose content enters a run's id.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>

#include "core/settings.hpp"

namespace momenta::problems {

/// The SHA-256 of a file's content when this process first asked. Throws SettingError for `key` if there is
/// no such file, and ReadError if the system fails.
const std::string& lasting_checksum(const std::string& path, const std::string& key);

/// Throws ObjectiveFailure unless `checksum` is the file's `lasting_checksum`.
void expect_checksum(const std::string& path, const std::string& checksum);
/// The same for the file's present content. It is read only if the file system says that it was touched.
void expect_unchanged(const std::string& path);

/// What changes when a file is written or replaced.
using FileStamp = std::array<std::int64_t, 4>;

/// Notices that a file was written while a run may have been reading it, even if its old content is back.
class FileWatch {
 public:
  /// Throws as `expect_unchanged` does.
  void watch(const Texts& paths);
  /// Throws ObjectiveFailure.
  void expect_untouched() const;

 private:
  std::map<std::string, FileStamp> stamps_;
};

/// "libridge.so (sha256 1f3a…)"
std::string file_text(const std::string& name, const std::string& checksum);

/// If `key` is among the settings, replaces its paths with checksums in `canonical`, and with their
/// `file_text` in `shown`.
void describe_files(const Settings& settings, const std::string& key, Settings& canonical, Settings& shown);

}  // namespace momenta::problems
