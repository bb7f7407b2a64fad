#pragma once

#include <string>
#include <vector>

#include "analysis/plot/gnuplot.hpp"
#include "analysis/report/chapter.hpp"

namespace momenta::analysis {

/// index.html. It holds its own style and pictures, and no script. `notices` go above everything else.
std::string report_page(const std::vector<Chapter>& chapters, const Drawings& drawings,
                        const std::vector<std::string>& notices);

}  // namespace momenta::analysis
