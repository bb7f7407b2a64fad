#include "data/forms/csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "data/forms/csv_layout.hpp"
#include "data/forms/table.hpp"

namespace momenta::data {
namespace {

/// A column holds numbers or truth values, as its first cell does.
std::vector<double> values_of(const Record& row, const TableLayout& layout) {
  std::vector<double> values(layout.columns.size());
  for (std::size_t i = 0; i < std::min(values.size(), row.cells.size()); ++i)
    values[i] = (is_truth(layout.rows[0].cells[i]) ? truth_value : cell_number)(row.cells[i]);
  return values;
}

std::vector<std::vector<double>> sampled_rows(const TableLayout& layout) {
  std::vector<std::vector<double>> rows;
  rows.reserve(layout.rows.size());
  for (const Record& row : layout.rows) rows.push_back(values_of(row, layout));
  return rows;
}

class CsvReader {
 public:
  CsvReader(const TableLayout& layout, const std::string& list, const Wanted& wanted)
      : layout_(layout),
        first_(layout.rows.front()),
        table_(layout.columns, list, sampled_rows(layout), wanted, "line"),
        takes_last_column_(list.ends_with('-') || table_.leaves_out_by_rule(layout.columns.size())) {}

  Dataset read(Records& rest) && {
    rest.stop_keeping();
    for (const Record& row : layout_.rows) add_row(row);
    while (const auto row = rest.next()) add_row(*row);
    if (!bad_cell_.empty()) throw Doubt(bad_cell_, table_.lists());
    marks_.check(layout_.separator);
    return std::move(table_).finish(fmt::format("CSV from line {}", first_.line));
  }

 private:
  void add_row(const Record& row) {
    // A header repeats where files were joined.
    if (row.filled == 0 || std::ranges::count(layout_.headers, row.cells) > 0) return;
    const std::size_t width = layout_.columns.size();
    row.check_like(first_, width);
    if (row.filled > width && takes_last_column_ && bad_cell_.empty())
      note_bad_cell("", first_.line, row.filled - 1);
    const std::vector<double> values = values_of(row, layout_);
    for (std::size_t i = 0; i < width && bad_cell_.empty(); ++i) {
      // Among the numbers of rows, a word betrays a row of totals.
      if (std::isnan(values[i]) &&
          (table_.uses(i) || (table_.leaves_out_by_rule(i) && !std::isnan(cell_number(first_.cells[i])))))
        note_bad_cell(row.cells[i], row.line, i);
      if (table_.leaves_out_by_rule(i) && i < layout_.margin && !row.cells[i].empty())
        note_bad_cell("", first_.line, i);
      if (table_.uses(i)) marks_.note(row.cells[i], row.line);
    }
    // After a bad cell the rest still tells which columns could be used.
    bad_cell_.empty() ? table_.add(values, row.line, row.cells) : table_.note(values);
  }

  void note_bad_cell(std::string_view cell, std::size_t line, std::size_t column) {
    bad_cell_ = fmt::format("has {} in line {}, column {}, where {} must be",
                            cell.empty() ? "nothing" : cell_text(cell), line, column + 1,
                            is_truth(first_.cells[column]) ? "True or False" : "a finite number");
  }

  const TableLayout& layout_;
  const Record& first_;
  Table table_;
  bool takes_last_column_;  ///< so that a value to the right of the sampled columns leaves gaps above it
  DecimalMarks marks_;
  std::string bad_cell_;  ///< the complaint about the first
};

}  // namespace

Dataset read_csv(Stream& stream, const std::string& part, const Wanted& wanted) {
  const std::string list = part.substr(0, part.find('@'));
  const std::string line = part.substr(list.size());
  Records records(stream);
  TableLayout layout;
  try {
    // With "@2" and no last column, the user passes over headings that have no values below them.
    layout = find_layout(records, line, line.empty() || !(list.empty() || list.ends_with('-')));
  } catch (const Doubt& doubt) {
    throw doubt.between(list, "");
  }
  try {
    return CsvReader(layout, list, wanted).read(records);
  } catch (const Doubt& doubt) {
    Doubt wider = doubt.between("", line);
    if (line.empty() && layout.second_start != 0)
      wider.parts.insert(wider.parts.begin(), fmt::format("{}@{}", list, layout.second_start));
    throw Doubt(wider);
  }
}

}  // namespace momenta::data
