// A problem that a library holds open, in either version of the interface.
#pragma once

#include <memory>

#include "core/settings.hpp"
#include "problems/objective/external.hpp"
#include "problems/plugin/library.hpp"

namespace momenta::problems {

struct OpenPlugin {
  std::shared_ptr<External> code;
  Vector start;  ///< the library's own; empty if it has none
  bool is_quadratic = false;
  bool uses_seed = false;
};

/// The paths under "file" or "files". Throws SettingError if both are given.
Texts plugin_files(const Settings& settings);

/// Throws SettingError.
OpenPlugin open_plugin(const Library& library, const Settings& settings);

}  // namespace momenta::problems
