#pragma once

#include "data/forms/columns.hpp"
#include "data/forms/doubt.hpp"
#include "data/forms/records.hpp"

namespace momenta::data {

/// How a table is laid out, judged on its first records.
struct TableLayout {
  char separator = ',';
  std::vector<Record> rows;      ///< those of the records that hold values
  std::vector<Cells> headers;    ///< those above them that name the columns
  std::vector<Column> columns;   ///< without those at the right in which nothing stands
  std::size_t margin = 0;        ///< the empty columns to the left of a table without a header
  std::size_t second_start = 0;  ///< the line of the second row, if the first lacks some of its numbers
};

/// The rows begin at `line`, given as "@3", or if that is empty below any title and headers. A heading above
/// empty cells makes a column only if `trusts_header`. Throws Flaw, or Doubt with other values for `line`.
TableLayout find_layout(Records& records, const std::string& line, bool trusts_header);

}  // namespace momenta::data
