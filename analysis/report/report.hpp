#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "analysis/results/quantities.hpp"

namespace momenta::analysis {

struct ReportOutcome {
  std::string listing;                ///< what was written, line by line
  std::vector<std::string> messages;  ///< on figures that were not drawn
  bool gnuplot_failed = false;
};

/// Writes index.html, figures/ and tables/ into the folder. `filters` are the conditions that chose the runs.
ReportOutcome write_report(const std::vector<Study>& studies, const Criterion& wish,
                           const std::vector<std::string>& filters, const std::filesystem::path& folder);

/// Writes the report's figures alone: those with one of the names, or all. Throws InputError for a name that
/// none has.
ReportOutcome write_figures(const std::vector<Study>& studies, const Criterion& wish,
                            const std::vector<std::string>& names, const std::filesystem::path& folder);

}  // namespace momenta::analysis
