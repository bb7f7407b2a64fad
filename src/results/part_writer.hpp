#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/objective.hpp"
#include "results/folder.hpp"
#include "store/results.hpp"

namespace momenta::results {

/// A finished run: its row of the index, and its history if it keeps one.
struct Record {
  Fields fields;
  Metrics metrics;  ///< more cells of the row, with names of the problem's choosing
  std::optional<store::History> history;
};

/// Publishes one worker's records in batches, since parallel file systems punish a file for each tiny run.
class PartWriter {
 public:
  /// `name` is unique to the launch and the worker.
  PartWriter(Folder folder, std::string name, store::ColumnAttributes attributes)
      : folder_(std::move(folder)), name_(std::move(name)), attributes_(std::move(attributes)) {}

  /// `seconds` is how long the record took to compute.
  void add(Record record, double seconds);
  /// Whether enough has gathered that a kill should not lose it.
  bool is_due() const;
  /// Throws StorageError, and then keeps the records.
  void flush();

 private:
  Folder folder_;
  std::string name_;
  store::ColumnAttributes attributes_;
  int published_ = 0;
  store::Summary batch_;
  std::vector<std::optional<store::History>> histories_;
  std::size_t values_ = 0;
  double oldest_ = 0;  // when the work on the first record began
};

}  // namespace momenta::results
