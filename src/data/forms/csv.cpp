#include "data/forms/csv.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "data/forms/csv_layout.hpp"
#include "data/forms/table.hpp"

namespace momenta::data {
namespace {

std::vector<std::vector<double>> sampled_rows(const TableLayout& layout) {
  std::vector<std::vector<double>> rows;
  Cells cells;
  for (const Line& line : layout.rows) {
    split_cells(line.text, layout.separator, cells);
    if (cells.size() == layout.columns.size()) read_numbers(cells, rows.emplace_back());
  }
  return rows;
}

class CsvReader {
 public:
  CsvReader(const TableLayout& layout, const std::string& list, const Wanted& wanted)
      : layout_(layout), table_(layout.columns, list, sampled_rows(layout), wanted, "line") {}

  Dataset read(Lines& rest) && {
    for (const Line& line : layout_.rows) add_row(line.text, line.number);
    while (const auto line = rest.next()) add_row(*line, rest.number());
    if (!bad_cell_.empty()) throw Doubt(bad_cell_, table_.lists());
    marks_.check(layout_.separator);
    return std::move(table_).finish(fmt::format("CSV from line {}", first_line()));
  }

 private:
  std::size_t first_line() const { return layout_.rows.front().number; }

  void add_row(std::string_view line, std::size_t number) {
    split_cells(line, layout_.separator, cells_);
    // A header repeats where files were joined.
    if (cells_.empty() || std::ranges::count(layout_.headers, line) > 0) return;
    if (cells_.size() != layout_.columns.size()) {
      throw Flaw(fmt::format("has {} in line {}, but {} in line {}; make the rows equally long",
                             count_text(cells_.size(), "value"), number, layout_.columns.size(),
                             first_line()));
    }
    read_numbers(cells_, row_);
    if (first_row_.empty()) first_row_ = row_;
    for (std::size_t i = 0; i < row_.size() && bad_cell_.empty(); ++i) {
      // Among the numbers of rows, a word betrays a row of totals.
      const bool needs_number =
          table_.uses(i) || (table_.leaves_out_by_rule(i) && !std::isnan(first_row_[i]));
      if (needs_number && std::isnan(row_[i])) note_bad_cell(cells_[i], number, i);
      if (table_.leaves_out_by_rule(i) && i < layout_.margin && !cells_[i].empty())
        note_bad_cell("", first_line(), i);
      if (table_.uses(i)) marks_.note(cells_[i], number);
    }
    // After a bad cell the rest still tells which columns could be used.
    bad_cell_.empty() ? table_.add(row_, number, cells_) : table_.note(row_);
  }

  void note_bad_cell(std::string_view cell, std::size_t line, std::size_t column) {
    bad_cell_ = fmt::format("has {} in line {}, column {}, where a finite number must be",
                            cell.empty() ? "nothing" : cell_text(cell), line, column + 1);
  }

  const TableLayout& layout_;
  Table table_;
  Cells cells_;
  std::vector<double> row_;
  std::vector<double> first_row_;
  DecimalMarks marks_;
  std::string bad_cell_;  ///< the complaint about the first
};

}  // namespace

Dataset read_csv(Stream& stream, const std::string& part, const Wanted& wanted) {
  const std::string list = part.substr(0, part.find('@'));
  const std::string line = part.substr(list.size());
  Lines lines(stream);
  TableLayout layout;
  try {
    layout = find_layout(lines, line);
  } catch (const Doubt& doubt) {
    throw doubt.between(list, "");
  }
  try {
    return CsvReader(layout, list, wanted).read(lines);
  } catch (const Doubt& doubt) {
    Doubt wider = doubt.between("", line);
    if (line.empty() && layout.second_start != 0)
      wider.parts.insert(wider.parts.begin(), fmt::format("{}@{}", list, layout.second_start));
    throw Doubt(wider);
  }
}

}  // namespace momenta::data
