#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "analysis/plot/figure.hpp"

namespace momenta::analysis {

/// A figure as SVG; empty where gnuplot did not draw it.
struct Drawing {
  std::string print;
  std::string phone;
  bool svg_only = false;  ///< PDF and PNG need a gnuplot that was built with cairo
};

struct Drawings {
  std::map<std::string, Drawing> by_name;
  std::string cover;  ///< as SVG; may be empty
  bool gnuplot_missing = false;
  std::vector<std::string> failures;  ///< a line for each figure that gnuplot gave up on
};

/// Writes each figure's data and script into the folder, and runs gnuplot on them, a few at a time. Of
/// `cover`, which is one of the figures, a single panel is drawn too. Throws StorageError.
Drawings draw_figures(const std::vector<const Figure*>& figures, const std::filesystem::path& folder,
                      const Figure* cover = nullptr);

}  // namespace momenta::analysis
