#pragma once

#include <filesystem>

namespace momenta {

/// It holds jobs/, slurm/, examples/ and python/, and lies at ../share/momenta from the program's own folder.
inline std::filesystem::path bundle_folder() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path() / "share/momenta";
}

}  // namespace momenta
