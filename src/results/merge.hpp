#pragma once

#include <cstdint>
#include <string>

#include "core/messages.hpp"
#include "results/folder.hpp"

namespace momenta::results {

/// The runs of the latest launch's study, by what results.h5 says of them.
struct Tally {
  std::int64_t planned = 0;
  std::int64_t done = 0;
  std::int64_t diverged = 0;
  std::int64_t failed = 0;
  std::string launch;  ///< its id; empty if the folder describes none

  std::int64_t missing() const { return planned - done - diverged; }
  /// "40 of 42 runs done, 1 diverged, 1 waiting"
  std::string text() const;
};

/// Rebuilds results.h5 and samples.h5 from all that has finished. Safe beside running launches and other
/// merges. Keeps damaged files aside. Throws InputError, ReadError or StorageError, and then has lost
/// nothing.
Tally merge(const Folder& folder, const Say& warn);

}  // namespace momenta::results
