#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "data/forms/csv_text.hpp"

namespace momenta::data {

struct Line {
  std::size_t number;
  std::string text;
};

/// How a table is laid out, judged on its first lines.
struct TableLayout {
  char separator = ',';
  std::size_t width = 0;
  std::vector<Line> rows;            ///< those of the lines that hold values
  std::vector<std::string> headers;  ///< the lines above them that have a cell for each column
  bool has_names = false;            ///< rather than no header, or one of numbers
};

/// The rows begin at `first_line` or, if that is 0, below any title and headers. Throws Flaw where it cannot
/// tell.
TableLayout find_layout(Lines& lines, std::size_t first_line);

}  // namespace momenta::data
