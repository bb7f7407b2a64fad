#pragma once

#include <map>
#include <optional>
#include <string>

#include "results/ledger.hpp"

namespace momenta::results {

/// Reads the runs that a ledger names, each with all that any of its records observed.
class Records {
 public:
  explicit Records(const Ledger& ledger) : ledger_(ledger) {}

  /// One of the ledger's files. A few are open at a time.
  const store::ResultsFile& file(std::size_t number);

  store::Table index();
  std::optional<store::History> history(const std::string& id, const Say& warn);

 private:
  void add_borrowed_cells(store::Table& index);
  std::optional<store::History> own_history(const std::string& id, const Ledger::Entry& entry,
                                            const Say& warn);

  const Ledger& ledger_;
  std::map<std::size_t, store::ResultsFile> open_;
};

}  // namespace momenta::results
