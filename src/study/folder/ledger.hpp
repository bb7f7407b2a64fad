#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "store/results.hpp"
#include "study/folder/folder.hpp"
#include "study/messages.hpp"

namespace momenta::study {

enum class Status : std::uint8_t { waiting, done, diverged, failed };

/// Which runs a folder holds, and in which file. It reads results.h5 as well as the parts, so either can be
/// lost. Where a run is stored twice, a result beats a failure and then the later launch wins.
class Ledger {
 public:
  struct Entry {
    Status status = Status::waiting;
    std::size_t file = 0;
    std::string launch;
    std::string observed;
  };

  /// Passes over a damaged file with a warning. Throws InputError for one that must not be replaced.
  Ledger(const Folder& folder, const Say& warn);

  const std::vector<std::filesystem::path>& files() const { return files_; }
  const std::unordered_map<std::string, Entry>& entries() const { return entries_; }
  /// For each row of a table of planned runs; `waiting` also where the stored run lacks an observation.
  std::vector<Status> statuses(const store::Table& planned) const;

 private:
  void read(const std::filesystem::path& file);

  std::vector<std::filesystem::path> files_;
  std::unordered_map<std::string, Entry> entries_;
};

inline bool is_result(Status status) { return status == Status::done || status == Status::diverged; }

/// The latest launch's file: its study, with the planned runs as the index.
std::optional<store::Summary> latest_launch(const Folder& folder, const Say& warn);

/// Calls `read`; if that finds its file damaged, warns and returns false.
bool unless_damaged(const std::function<void()>& read, const Say& warn);

}  // namespace momenta::study
