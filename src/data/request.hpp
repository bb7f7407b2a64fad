#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/settings.hpp"
#include "data/locate.hpp"

namespace momenta::data {

/// What a kind of problem needs of its data.
enum class Use {
  images,       ///< without labels
  classes,      ///< with labels
  two_classes,  ///< the same, but sparse and never divided by 255
};

/// The keys of [problem] that say which data to read. None has a default but `data`, if that is given.
std::vector<Key> keys_for(Use use, std::optional<Setting> usual_data = std::nullopt);

/// The values of those keys, which is all that reading depends on.
struct Request {
  Request(Use purpose, const Settings& problem);
  bool operator<(const Request& other) const { return keys.values() < other.keys.values(); }

  Use use;
  Settings keys;
};

/// The data of a problem.
struct Loaded {
  Located training;
  std::optional<Located> test;

  /// The training rows, and then any test rows.
  std::vector<const Located*> sets() const;
  /// Of everything; for rows without labels and without a test, their own.
  std::string checksum() const;
  /// What was read from where, a line for each piece.
  std::vector<std::string> summary() const;
  /// Puts names in place of the paths in `shown`, and checksums in `defining`.
  void identify(Settings& shown, Settings& defining) const;
};

/// Throws SettingError, and store::ReadError if the system fails to read a file.
Loaded load(const Request& request);

}  // namespace momenta::data
