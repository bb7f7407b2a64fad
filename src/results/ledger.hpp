#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/messages.hpp"
#include "results/folder.hpp"
#include "store/planned_run.hpp"
#include "store/results.hpp"

namespace momenta::results {

enum class Status : std::uint8_t { waiting, done, diverged, failed };

/// Which runs a folder holds, and in which file. It reads results.h5 as well as the parts, so either can be
/// lost. Where a run is stored twice, a result beats a failure and then the later launch wins; but what
/// only the other result observed is kept too.
class Ledger {
 public:
  struct Entry {
    Status status = Status::waiting;
    std::size_t file = 0;
    std::string launch;
    store::Observations observed;
    std::map<std::string, std::size_t> borrowed;  ///< the items of that which other files hold
    bool has_weights = false;                     ///< it is done, and its problem keeps weights
    double final_loss = 0;
  };

  /// Passes over a damaged file with a warning. Throws InputError for one that must not be replaced,
  /// and ReadError for one that cannot be read.
  Ledger(const Folder& folder, const Say& warn);

  const std::vector<std::filesystem::path>& files() const { return files_; }
  /// results.h5 as it was read, whatever has replaced it since; null if it was not. It is the first of
  /// `files`.
  const store::ResultsFile* merged() const { return merged_ ? &*merged_ : nullptr; }
  /// The files that were passed over.
  const std::vector<std::filesystem::path>& damaged() const { return damaged_; }
  const std::unordered_map<std::string, Entry>& entries() const { return entries_; }
  /// The file with the run's latest failure.
  const std::filesystem::path& failure_file(const std::string& id) const {
    return files_[failures_.at(id).file];
  }
  /// For each; `waiting` also where the stored run lacks an observation.
  std::vector<Status> statuses(const store::PlannedRuns& planned) const;

 private:
  void read(const store::ResultsFile& file);

  std::optional<store::ResultsFile> merged_;
  std::vector<std::filesystem::path> damaged_;
  std::vector<std::filesystem::path> files_;
  std::unordered_map<std::string, Entry> entries_;
  std::unordered_map<std::string, Entry> failures_;
};

/// The named columns of a file's index, or all. Throws UnusableFile unless each row has an id of its own.
store::Table read_runs(const store::ResultsFile& file, const std::vector<std::string>& columns = {});

/// Throws InputError, beginning with `flaw`, if the folder has no parts. Its results.h5 then cannot be
/// rebuilt, and may be somebody else's file.
void expect_replaceable(const Folder& folder, const std::string& flaw);

Status status_named(const std::string& name);
inline bool is_result(Status status) { return status == Status::done || status == Status::diverged; }

/// `Folder::resume_limit` for a planned run.
inline std::int64_t resume_limit(const Folder& folder, const store::PlannedRun& run) {
  return folder.resume_limit(run.trajectory, run.snapshot_every, run.steps);
}

/// Publishes a launch's study and provenance. Its index, the planned runs, is stored once for all launches.
void publish_launch(const Folder& folder, store::Summary launch);
/// The latest of those, with the named columns of its planned runs, or all.
std::optional<store::Summary> latest_launch(const Folder& folder, const Say& warn,
                                            const std::vector<std::string>& columns = {});

/// Calls `read`, with `store::retrying`; if that finds its file damaged, warns and returns false. A file that
/// the system cannot read is not damaged, and throws ReadError.
bool unless_damaged(const std::function<void()>& read, const Say& warn);
/// The same without the warning.
bool is_usable(const std::function<void()>& read);

}  // namespace momenta::results
