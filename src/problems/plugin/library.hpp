#pragma once

#include <string>

#include "momenta/plugin.h"

namespace momenta::problems {

/// The calls of the latest version of the interface that a library has. The other is null.
struct Library {
  const momenta_interface* v1 = nullptr;
  const momenta_interface_v2* v2 = nullptr;
};

/// Loads it on first use, for good. Throws SettingError for the key "library".
const Library& load_library(const std::string& path);

}  // namespace momenta::problems
