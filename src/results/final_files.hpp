#pragma once

#include <set>
#include <string>

#include "results/ledger.hpp"
#include "store/samples.hpp"

/// What a finished network run leaves beside its record: its weights and its samples.
namespace momenta::results {

/// The ids of finished runs, by what is amiss with their weights.
struct WeightFaults {
  std::set<std::string> missing;
  /// Damaged, or those of another run.
  std::set<std::string> wrong;
  /// They do not say whose they are, and were written when launches could overwrite each other's files.
  std::set<std::string> doubtful;

  /// Says what is missing or wrong, and what to do.
  void report(const Folder& folder, const Say& warn) const;
};

/// Only reads, and as a rule only the head of each file.
WeightFaults check_weights(const Folder& folder, const Ledger& ledger);

struct GatheredSamples {
  store::SampleSet samples;
  bool has_new = false;                        ///< some are not yet in samples.h5
  std::vector<std::filesystem::path> damaged;  ///< the files that were passed over
};

/// The content of samples.h5 and of the parts. Only reads.
GatheredSamples gather_samples(const Folder& folder, const Say& warn);

}  // namespace momenta::results
