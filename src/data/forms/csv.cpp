#include "data/forms/csv.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "data/forms/csv_columns.hpp"
#include "data/forms/csv_layout.hpp"
#include "data/forms/values.hpp"

namespace momenta::data {
namespace {

/// What follows the "@", or 0.
std::size_t chosen_line(const std::string& part) {
  const std::size_t mark = part.find('@');
  const std::size_t line = mark == std::string::npos ? 0 : whole_number(part.substr(mark + 1));
  if (mark != std::string::npos && line == 0)
    throw Flaw(fmt::format("has no line {}; write it as in #@2 or #3-@2", cell_text(part.substr(mark + 1))));
  return line;
}

class CsvReader {
 public:
  CsvReader(Stream& stream, const std::string& part)
      : lines_(stream), layout_(find_layout(lines_, chosen_line(part))) {
    const std::string list = part.substr(0, part.find('@'));
    if (list.empty()) {
      guess_columns();
    } else {
      used_ = listed_columns(list, layout_.width);
    }
    features_ = std::ranges::count(used_, true);
  }

  Dataset read() && {
    for (const Line& line : layout_.rows) add_row(line.text, line.number);
    while (const auto line = lines_.next()) add_row(*line, lines_.number());
    if (labels_ && labels_->verdict() != label_column_) throw labels_->doubt();
    marks_.check(layout_.separator);
    const Shape shape = {rows_, features_};
    checked_count(shape);
    Dataset set = std::move(values_).finish(shape);
    set.description.form = form();
    return set;
  }

 private:
  std::size_t first_line() const { return layout_.rows.front().number; }

  const Cells& cells_of(std::string_view line) {
    split_cells(line, layout_.separator, cells_);
    return cells_;
  }

  void guess_columns() {
    std::vector<Cells> headers;
    headers.reserve(layout_.headers.size());
    for (const std::string& header : layout_.headers) headers.push_back(cells_of(header));
    cells_of(layout_.rows.front().text);
    if (headers.empty())
      margin_ = std::ranges::find_if(cells_, [](auto cell) { return !cell.empty(); }) - cells_.begin();
    used_ = named_columns(headers, layout_.width);
    std::fill_n(used_.begin(), margin_, false);
    for (std::size_t i = 0; i < layout_.width; ++i) {
      if (!used_[i] && cell_number(cells_[i])) unused_numbers_.push_back(i);
    }
    if (!layout_.has_names) look_for_labels();
  }

  void look_for_labels() {
    labels_.emplace(std::ranges::find(used_, true) - used_.begin(), layout_.width);
    LabelSearch in_sample = *labels_;
    for (const Line& line : layout_.rows) {
      if (cells_of(line.text).size() == layout_.width) in_sample.note(cells_);
    }
    label_column_ = in_sample.verdict();
    if (label_column_) used_[*label_column_] = false;
  }

  void add_row(std::string_view line, std::size_t number) {
    // A header repeats where files were joined.
    if (cells_of(line).empty() || (layout_.has_names && std::ranges::count(layout_.headers, line) > 0))
      return;
    if (cells_.size() != layout_.width) {
      throw Flaw(fmt::format("has {} in line {}, but {} in line {}; make the rows equally long",
                             count_text(cells_.size(), "value"), number, layout_.width, first_line()));
    }
    if (labels_) labels_->note(cells_);
    for (const std::size_t i : unused_numbers_) {
      if (!cell_number(cells_[i])) throw bad_cell(cells_[i], number, i);  // as in a row of totals
    }
    for (std::size_t i = 0; i < layout_.width; ++i) {
      if (i < margin_ && !cells_[i].empty()) throw bad_cell("", first_line(), i);
      if (!used_[i]) continue;
      const std::optional<double> value = cell_number(cells_[i]);
      if (!value) throw bad_cell(cells_[i], number, i);
      marks_.note(cells_[i], number);
      values_.add(*value);
    }
    if (static_cast<double>(++rows_ * features_) > most_values) checked_count({rows_, features_});
  }

  Flaw bad_cell(std::string_view cell, std::size_t line, std::size_t column) const {
    return Flaw(fmt::format(
        "has {} in line {}, column {}, where a finite number must be; mend it, or name the columns to use "
        "after its path, as in #2-{}",
        cell.empty() ? "nothing" : cell_text(cell), line, column + 1, layout_.width));
  }

  std::string form() const {
    std::vector<std::string> unused;
    for (std::size_t i = 0; i < layout_.width; ++i) {
      if (!used_[i]) unused.push_back(std::to_string(i + 1));
    }
    std::string text = fmt::format("CSV from line {}", first_line());
    if (unused.size() > 5) return text + fmt::format(" without {} of its columns", unused.size());
    if (!unused.empty())
      text += (unused.size() > 1 ? " without columns " : " without column ") + join(unused);
    return text + (label_column_ ? " (taken for labels)" : "");
  }

  Lines lines_;
  TableLayout layout_;
  Cells cells_;
  Columns used_;
  std::size_t margin_ = 0;                   ///< the empty columns to the left of the table
  std::vector<std::size_t> unused_numbers_;  ///< the columns that a header rules out, and that begin with one
  std::optional<LabelSearch> labels_;
  std::optional<std::size_t> label_column_;
  DecimalMarks marks_;
  Values values_;
  std::size_t features_ = 0;
  std::size_t rows_ = 0;
};

}  // namespace

Dataset read_csv(Stream& stream, const std::string& part) { return CsvReader(stream, part).read(); }

}  // namespace momenta::data
