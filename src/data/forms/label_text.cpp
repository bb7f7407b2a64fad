#include "data/forms/label_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "data/forms/columns.hpp"
#include "data/forms/doubt.hpp"
#include "data/forms/label_list.hpp"
#include "data/forms/records.hpp"

namespace momenta::data {
namespace {

/// Among the separators in the last record, the one that cuts most of the later records alike. If there is
/// none, it is "\n", and each record is one label.
char label_separator(Records& records) {
  char best = '\n';
  std::ptrdiff_t most = 0;
  for (const char separator : usual_separators) {
    records.start(separator, true);
    Record last;
    std::vector<std::pair<std::size_t, std::size_t>> widths;
    while (auto record = records.next()) {
      if (record->is_only_separators()) continue;
      last = std::move(*record);
      widths.emplace_back(last.cells.size(), last.filled);
    }
    // A blank may be part of a name.
    const bool may_be_name = best != '\n' || (widths.size() > 1 && std::ranges::any_of(last.cells, is_word));
    if (last.cells.size() < 2 || (separator == ' ' && may_be_name)) continue;
    const auto alike = std::count_if(
        widths.begin() + later_half(widths.size()), widths.end(),
        [&](auto width) { return width.first == last.cells.size() || width.second == last.filled; });
    if (alike > most) best = separator;
    most = std::max(most, alike);
  }
  return best;
}

/// It splits the text again instead of keeping the cells, since the labels may be one column of a large
/// table.
class LabelText {
 public:
  explicit LabelText(Stream& stream) : records_(stream), separator_(label_separator(records_)) {
    records_.start(separator_);
    while (auto row = next_row()) {
      last_ = std::move(*row);
      if (rows_.size() < 2) (rows_.empty() ? top_ : second_) = last_;
      top_recurs_ = top_recurs_ || (!rows_.empty() && last_.cells == top_.cells);
      rows_.push_back({.line = last_.line, .filled = last_.filled});
    }
    if (rows_.empty()) throw Flaw("is empty; fetch it again");
    if (is_printed_list()) {
      throw Flaw(
          "is a list in brackets, as JSON and print write it; write one label in each line, without "
          "brackets, or save the list with numpy.save");
    }
  }

  Dataset read(const std::string& part, const Wanted& wanted) && {
    LabelList labels(wanted, "line");
    if (rows_.size() == 1 && part.empty()) {
      last_.check_like(last_, last_.filled);
      for (std::size_t i = 0; i < last_.filled; ++i) labels.add(last_.cells[i], last_.line);
      return std::move(labels).as_dataset();
    }
    const std::string name = part.substr(0, part.find('@'));
    const std::string line = part.substr(name.size());
    const std::size_t first = line.empty() ? (has_header(wanted.rows) ? 1 : 0) : line_at(line.substr(1));
    if (const std::size_t count = rows_.size() - first; wanted.rows != 0 && count != wanted.rows) {
      // A title and headers take up a few lines.
      std::vector<std::string> starts;
      if (rows_.size() >= wanted.rows && rows_.size() < wanted.rows + 6)
        starts.push_back(fmt::format("{}@{}", name, rows_[rows_.size() - wanted.rows].line));
      throw Doubt(fmt::format("holds {} for {}", count_text(count, "label"), count_text(wanted.rows, "row")),
                  starts);
    }
    std::size_t width = 1;
    for (std::size_t i = first; i < rows_.size(); ++i)
      width = std::max(width, std::min(rows_[i].filled, last_.cells.size()));
    records_.start(separator_);
    std::vector<Cells> header;
    for (std::size_t i = 0; i < first; ++i) header = {next_row().value_or(Record()).cells};
    const std::size_t headed = first > 0 ? std::min(rows_[first - 1].filled, last_.cells.size()) : 0;
    std::vector<Column> columns = headed_columns(header, std::max(width, headed));
    // A column that is empty throughout is meant only if its heading or the path says so.
    for (Column& empty : std::span(columns).subspan(width)) {
      if (empty.role == Column::Role::feature) empty.role = Column::Role::row_name;
    }
    const std::size_t column = chosen_column(columns, name, line);
    while (const auto row = next_row()) {
      row->check_like(last_, std::max(width, column + 1));
      labels.add(row->cells[column], row->line);
    }
    Dataset set = std::move(labels).as_dataset();
    set.description.form = fmt::format("column {} from line {}", column + 1, rows_[first].line);
    set.description.conventions = {.headings = headings_of(columns), .label_column = column};
    return set;
  }

 private:
  /// Passes over empty rows. A lone "" is none, but is how pandas writes a missing label.
  std::optional<Record> next_row() {
    std::optional<Record> row = records_.next();
    while (row && row->filled == 0 && !(row->begins_quoted && row->cells.size() == 1)) row = records_.next();
    return row;
  }

  /// Whether a bracket opens with the first label and closes after the last, as in [1, 0] or array([1, 0]).
  bool is_printed_list() const {
    const std::string start = join(top_.cells, "\n");
    const std::size_t opening = start.find_first_of("[({");
    if (top_.begins_quoted || opening == start.npos) return false;
    // The brackets of a name such as "(0, 5]" close within its row, and ":(" is a name too.
    const std::size_t end = rows_.size() == 1 ? start.find('\n', opening) : start.npos;
    return start.find_first_of("])}", opening) >= end && start.find_first_of(":;-") > opening &&
           join(last_.cells).find_first_of("])}") != start.npos;
  }

  std::size_t line_at(const std::string& digits) const {
    const auto found = std::ranges::lower_bound(rows_, whole_number(digits), {}, &Record::line);
    if (found == rows_.end() || whole_number(digits) == 0) throw Flaw("has no line " + cell_text(digits));
    return found - rows_.begin();
  }

  /// A header has a word above a number, a usual heading, or none above an index. A line too many is one if
  /// it has a word and never recurs.
  bool has_header(std::size_t rows) const {
    if (rows_.size() < 2) return false;
    const Cells& top = top_.cells;
    const std::vector<Column> columns = headed_columns({top}, std::min(top_.filled, second_.filled));
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const bool is_above_number = !std::isnan(cell_number(second_.cells[i]));
      if (columns[i].heading.empty()
              ? rows_.size() != rows || (i == 0 && is_above_number)
              : columns[i].role != Column::Role::feature || (is_word(top[i]) && is_above_number))
        return true;
    }
    return rows_.size() == rows + 1 && std::ranges::any_of(top, is_word) && !top_recurs_;
  }

  static std::size_t chosen_column(const std::vector<Column>& columns, const std::string& name,
                                   const std::string& line) {
    const auto is_meant = [&](std::size_t i) {
      if (!name.empty())
        return whole_number(name) > 0 ? whole_number(name) == i + 1 : columns[i].heading == name;
      if (std::ranges::count(columns, Column::Role::label, &Column::role) > 0)
        return columns[i].role == Column::Role::label;
      return columns[i].role == Column::Role::feature;
    };
    std::vector<std::size_t> meant;
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (is_meant(i)) meant.push_back(i);
      if (i < 3 || i + 3 >= columns.size()) parts.push_back(fmt::format("{}{}", i + 1, line));
    }
    if (meant.size() == 1) return meant.front();
    throw Doubt(name.empty() ? fmt::format("does not say which of its {} holds the labels",
                                           count_text(columns.size(), "column"))
                             : "does not have exactly one column named " + cell_text(name),
                parts);
  }

  Records records_;
  char separator_;
  std::vector<Record> rows_;  ///< without their cells
  Record top_;
  Record second_;
  Record last_;
  bool top_recurs_ = false;
};

}  // namespace

Dataset read_label_text(Stream& stream, const std::string& part, const Wanted& wanted) {
  return LabelText(stream).read(part, wanted);
}

}  // namespace momenta::data
