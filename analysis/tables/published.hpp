#pragma once

#include <string>
#include <vector>

#include "analysis/tables/sheet.hpp"

namespace momenta::analysis {

/// The runs here beside the values from the literature that the study names.
struct PublishedComparison {
  std::vector<Sheet> sheets;
  std::vector<std::string> findings;  ///< for each table, how far apart the values are
  std::vector<std::string> refusals;  ///< for each source that no run matches, why
};

/// A run is set beside a published value only if it meets every condition that the study gives for it.
PublishedComparison compare_with_published(const Study& study);

}  // namespace momenta::analysis
