#pragma once

#include <map>
#include <optional>
#include <string>

#include "results/ledger.hpp"

namespace momenta::results {

/// Whether the record of a run comes with a history.
bool keeps_history(Status status, const store::Observations& observed);
/// Throws UnusableFile if the history `is_expected` and absent.
std::optional<store::History> read_history(const store::ResultsFile& file, const std::string& id,
                                           bool is_expected);

/// Reads the runs that a ledger names, each with all that any of its records observed. Throws
/// UnusableFile or ReadError.
class Records {
 public:
  explicit Records(const Ledger& ledger) : ledger_(ledger) {}

  /// One of the ledger's files. A few are open at a time.
  const store::ResultsFile& file(std::size_t number);

  store::Table index();
  std::optional<store::History> history(const std::string& id);

 private:
  void add_borrowed_cells(store::Table& index);

  const Ledger& ledger_;
  std::map<std::size_t, store::ResultsFile> open_;
};

}  // namespace momenta::results
