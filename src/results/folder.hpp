#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace momenta::results {

/// Where things lie in a results folder. Every file is published whole, under a name of its own or with
/// content that does not depend on who writes it, so any number of launches need no lock.
struct Folder {
  std::filesystem::path root;

  std::filesystem::path results() const { return root / "results.h5"; }
  std::filesystem::path samples() const { return root / "samples.h5"; }
  std::filesystem::path weights(const std::string& id) const { return root / "weights" / (id + ".h5"); }
  /// Finished runs, a batch to a file, as the workers published them.
  std::filesystem::path parts() const { return root / "parts"; }
  std::filesystem::path sample_parts() const { return parts() / "samples"; }
  /// For each launch, ID.h5 with its study and provenance, and ID.json with its latest heartbeat.
  std::filesystem::path launches() const { return root / "launches"; }
  std::filesystem::path plan(const std::string& key) const { return launches() / "plans" / (key + ".h5"); }
  std::filesystem::path checkpoints() const { return root / "checkpoints"; }
  std::filesystem::path snapshot(const std::string& trajectory, std::int64_t step) const {
    return root / "snapshots" / trajectory / (std::to_string(step) + ".h5");
  }

  /// The last step from which a run can resume without leaving a gap in its snapshots. `every` may be 0.
  std::int64_t resume_limit(const std::string& trajectory, std::int64_t every, std::int64_t steps) const;
};

/// The entries of `folder` with this extension, sorted; none if it does not exist. Throws ReadError if it
/// cannot be read, since what it holds would otherwise be taken for missing.
std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder,
                                            const std::string& extension);

/// Throws InputError unless `momenta run` has written to the folder.
void expect_results(const Folder& folder);

}  // namespace momenta::results
