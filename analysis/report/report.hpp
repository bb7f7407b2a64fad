#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "analysis/report/chapter.hpp"

namespace momenta::analysis {

struct ReportOutcome {
  std::string listing;                ///< what was written, line by line
  std::vector<std::string> messages;  ///< on figures that were not drawn
  bool gnuplot_failed = false;
};

/// Leaves nothing in the chapters but figures: those with one of the names, or all. "rates" is also the name
/// of "rates-gradient-flow", and "gap" that of "gap-2". Throws InputError for a name that none has.
void keep_figures(std::vector<Chapter>& chapters, const std::vector<std::string>& names);

/// All that the chapters say and draw, as a text to compare.
std::string report_content(const std::vector<Chapter>& chapters);

// These replace each file as a whole or not at all, and throw StorageError.

/// Writes index.html, figures/ and tables/ into the folder. `filters` are the conditions that chose the runs.
ReportOutcome write_report(const std::vector<Chapter>& chapters, const std::vector<std::string>& filters,
                           const std::filesystem::path& folder);
/// Writes the figures alone.
ReportOutcome write_figures(const std::vector<Chapter>& chapters, const std::filesystem::path& folder);

}  // namespace momenta::analysis
