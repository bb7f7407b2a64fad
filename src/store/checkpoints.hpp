#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "core/saved_state.hpp"

namespace momenta::store {

/// Throws UnusableFile for a file that is cut short, fails its checksums or is another's, and ReadError.
SavedState read_checkpoint(const std::filesystem::path& file);

/// The checkpoints of one trajectory: a folder with STEP.h5 for the latest two, and STEP-final.h5 for each
/// length at which a run ended.
class Checkpoints {
 public:
  struct Entry {
    std::int64_t step = 0;
    bool is_final = false;
    std::filesystem::path file;
  };

  explicit Checkpoints(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// Those at or before `last_step`, latest first. Throws ReadError.
  std::vector<Entry> up_to(std::int64_t last_step) const;
  /// Publishes one, then removes the earlier ones that it makes needless. Throws StorageError.
  void write(std::int64_t step, bool is_final, const SavedState& state) const;
  /// Removes all but the final ones up to `last_step`.
  void drop_passing(std::int64_t last_step) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace momenta::store
