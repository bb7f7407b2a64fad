#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace momenta::store {

/// Has `write` fill a temporary file beside `file`, flushes that to disk and renames it into place, so that
/// a reader or a kill finds the old file or the new one, whole. Makes missing folders. Throws StorageError.
void publish(const std::filesystem::path& file,
             const std::function<void(const std::filesystem::path&)>& write);
void publish_text(const std::filesystem::path& file, std::string_view text);

/// Gives a damaged file the second name NAME.damaged-TIME, under which it outlasts being replaced, and
/// returns that. Does nothing if there is no such file. Throws StorageError or ReadError.
std::filesystem::path keep_aside(const std::filesystem::path& file);
/// The same, and takes its first name away.
std::filesystem::path move_aside(const std::filesystem::path& file);

/// While this exists, what is now in `file` stays readable through open descriptors. On NFS that otherwise
/// ends as soon as another host replaces the file. It has no effect where hard links cannot be made.
class Pin {
 public:
  explicit Pin(const std::filesystem::path& file);
  Pin(const Pin&) = delete;
  Pin& operator=(const Pin&) = delete;
  ~Pin();

 private:
  std::filesystem::path link_;
};

/// A temporary folder inside `folder`, for a program that cannot write atomically. It is removed with all
/// that it holds. Throws StorageError.
class ScratchFolder {
 public:
  explicit ScratchFolder(const std::filesystem::path& folder);
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

/// Removes, at any depth, the temporary files of writers that were killed.
void sweep_temporaries(const std::filesystem::path& folder);
/// The same, but not below the folder, which may be any of the user's.
void sweep_own_temporaries(const std::filesystem::path& folder);

/// Throws the StorageError for `file`, with the remedy that suits the errno `code`.
[[noreturn]] void fail_to_write(const std::filesystem::path& file, int code);

}  // namespace momenta::store
