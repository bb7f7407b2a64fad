#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "analysis/results/study.hpp"

namespace momenta::analysis {

struct ReportOutcome {
  std::filesystem::path page;
  std::vector<std::string> messages;  ///< on figures that were not drawn
  bool gnuplot_failed = false;
};

/// Writes index.html, figures/ and tables/ into the folder. `filters` are the conditions that chose the runs.
ReportOutcome write_report(const std::vector<Study>& studies, const std::vector<std::string>& filters,
                           const std::filesystem::path& folder);

}  // namespace momenta::analysis
