#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "data/forms/columns.hpp"
#include "data/forms/doubt.hpp"

namespace momenta::data {

struct Line {
  std::size_t number;
  std::string text;
};

/// How a table is laid out, judged on its first lines.
struct TableLayout {
  char separator = ',';
  std::vector<Line> rows;            ///< those of the lines that hold values
  std::vector<std::string> headers;  ///< the lines above them that name each column
  std::vector<Column> columns;
  std::size_t margin = 0;        ///< the empty columns to the left of a table without a header
  std::size_t second_start = 0;  ///< the line of the second row, if the first lacks some of its numbers
};

/// The rows begin at `line`, given as "@3", or if that is empty below any title and headers. Throws Flaw, or
/// Doubt with other values for `line`.
TableLayout find_layout(Lines& lines, const std::string& line);

}  // namespace momenta::data
