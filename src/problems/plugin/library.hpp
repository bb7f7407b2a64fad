#pragma once

#include <string>

#include "momenta/plugin.h"

namespace momenta::problems {

struct Library {
  const momenta_interface* calls = nullptr;
  std::string checksum;
};

/// Loads it on first use, for good. Throws SettingError for the key "library".
const Library& load_library(const std::string& path);

/// The SHA-256 of a file's content when this process first asked. Throws SettingError for `key`.
const std::string& lasting_checksum(const std::string& path, const std::string& key);

}  // namespace momenta::problems
