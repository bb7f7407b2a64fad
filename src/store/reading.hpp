#pragma once

#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "core/error.hpp"

/// A file is absent, unusable or unreadable, and each calls for something else. This tells them apart.
namespace momenta::store {

/// The system failed to read a file or a folder. That says nothing of its content, so it must not be passed
/// over, replaced or taken for absent.
class ReadError : public std::runtime_error {
 public:
  ReadError(const std::string& message, bool may_pass) : std::runtime_error(message), may_pass_(may_pass) {}
  /// Whether opening the file again may help.
  bool may_pass() const { return may_pass_; }

 private:
  bool may_pass_;
};

/// The system did its part, but the file is absent, cut short, damaged or not what its name says.
class UnusableFile : public InputError {
 public:
  UnusableFile(std::filesystem::path file, const std::string& message)
      : InputError(message), file_(std::move(file)) {}
  const std::filesystem::path& file() const { return file_; }

 private:
  std::filesystem::path file_;
};

/// Throws the ReadError for the errno `code`, unless that is 0 or only means that there is no such path.
void throw_if_unreadable(const std::filesystem::path& path, int code);

/// Pauses after the failed `attempt`, counted from 1, or throws if there is to be no other.
void wait_to_retry(const ReadError& error, int attempt);

/// Calls `read`, and again for about two seconds while it fails in a way that may pass. It must open its
/// files itself, since a descriptor that has gone stale on NFS stays so.
template <class Read>
auto retrying(const Read& read) {
  for (int attempt = 1;; ++attempt) {
    try {
      return read();
    } catch (const ReadError& error) {
      wait_to_retry(error, attempt);
    }
  }
}

// These retry, and throw ReadError where they cannot tell.

/// `not_found` if there is no such path. Follows symbolic links.
std::filesystem::file_type type_of(const std::filesystem::path& path);
inline bool is_present(const std::filesystem::path& path) {
  return type_of(path) != std::filesystem::file_type::not_found;
}
/// Sorted; none if the folder is absent.
std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder);
/// Nothing if the file is absent.
std::optional<std::string> read_small_file(const std::filesystem::path& file);

}  // namespace momenta::store
