#pragma once

#include <new>
#include <stdexcept>
#include <string>
#include <utility>

namespace momenta {

enum ExitStatus : int { exit_finished = 0, exit_failure = 1, exit_bad_input = 2, exit_resumable = 75 };

/// The user gave something that cannot be used. The message names the cause and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad input that one key is to blame for, so that the study reader can add that key's file and line.
class SettingError : public InputError {
 public:
  SettingError(std::string key, const std::string& message) : InputError(message), key_(std::move(key)) {}
  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

/// This file needs a later release of Momenta or of HDF5. Unlike a damaged one, it must never be passed over
/// or replaced.
class NewerFormatError : public InputError {
 public:
  using InputError::InputError;
};

/// A file could not be written: a full disk, a quota, a read-only folder.
class StorageError : public std::runtime_error {
 public:
  explicit StorageError(const std::string& message, bool affects_all = false)
      : std::runtime_error(message), affects_all_(affects_all) {}
  /// Whether the cause lies with the disk rather than this one file, so that other writes would fail too.
  bool affects_all() const { return affects_all_; }

 private:
  bool affects_all_;
};

/// What to tell the user of any failure. It is never empty.
inline std::string error_text(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr)
    return "out of memory; momenta plan gives the memory that a rank needs";
  return *error.what() == '\0' ? "an error without a message" : error.what();
}

}  // namespace momenta
