#include "data/forms/csv.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "data/forms/csv_columns.hpp"
#include "data/forms/values.hpp"

namespace momenta::data {
namespace {

/// The layout is judged on this many lines that are not blank.
constexpr std::size_t sampled_lines = 200;

struct Line {
  std::size_t number;
  std::string text;
};

/// Whether the cells, but for the first perhaps, count up from 0 or 1, as pandas heads nameless columns.
bool counts_up(const Cells& cells) {
  const std::size_t from = cell_number(cells.front()) ? 0 : 1;
  const std::size_t to = cells.size() - (cell_number(cells.back()) ? 0 : 1);
  if (to < from + 3) return false;
  const double first = cell_number(cells[from]).value_or(-1);
  for (std::size_t i = from; i < to; ++i) {
    if (cells[i] != fmt::format("{}", first + static_cast<double>(i - from))) return false;
  }
  return first == 0 || first == 1;
}

/// A row with one bad cell must count too, or it would be passed over as a title.
bool holds_values(const Cells& cells) {
  const auto numbers = std::ranges::count_if(cells, [](auto cell) { return cell_number(cell).has_value(); });
  return 2 * numbers >= std::ssize(cells) - std::ranges::count(cells, "") && numbers > 0;
}

/// The last line of the sample holds values, and the first separator that cuts it into such is the table's.
char find_separator(std::string_view line) {
  Cells cells;
  for (const char separator : {';', '\t', '|', ',', ' '}) {
    split_cells(line, separator, cells);
    if (cells.size() > 1 && holds_values(cells)) return separator;
  }
  return line.find(';') != std::string_view::npos ? ';' : ',';
}

class CsvReader {
 public:
  CsvReader(Stream& stream, const std::string& columns) : lines_(stream) {
    take_sample();
    find_first_row();
    choose_columns(columns);
  }

  Dataset read() && {
    for (std::size_t i = first_row_; i < sample_.size(); ++i) add_row(sample_[i].text, sample_[i].number);
    while (const auto line = lines_.next()) add_row(*line, lines_.number());
    if (labels_ && labels_->verdict() != label_column_) throw labels_->doubt();
    marks_.check(separator_);
    const Shape shape = {rows_, features_};
    checked_count(shape);
    Dataset set = std::move(values_).finish(shape);
    set.description.form = form();
    return set;
  }

 private:
  const Cells& cells_of(std::string_view line) {
    split_cells(line, separator_, cells_);
    return cells_;
  }

  void take_sample() {
    while (sample_.size() < sampled_lines) {
      const std::optional<std::string_view> line = lines_.next();
      if (!line) break;
      if (line->find_first_not_of(" \t,;|\"\x1a") != std::string_view::npos)
        sample_.push_back({lines_.number(), std::string(*line)});
    }
    if (sample_.empty()) throw Flaw("is empty; fetch it again");
    // The last lines may be a footer.
    const auto has_separators = [&](const Line& line) {
      separator_ = find_separator(line.text);
      return cells_of(line.text).size() > 1 && holds_values(cells_);
    };
    if (std::none_of(sample_.rbegin(), sample_.rend(), has_separators)) separator_ = ',';
  }

  /// Above the rows may stand a title, a header, both or neither.
  void find_first_row() {
    for (const Line& line : sample_) {
      if (holds_values(cells_of(line.text))) width_ = cells_.size();
    }
    const auto is_row = [&](const Line& line) {
      if (!holds_values(cells_of(line.text))) return false;
      const bool has_words =
          std::ranges::any_of(cells_, [](auto c) { return !c.empty() && !cell_number(c); });
      const bool is_title = 2 * cells_.size() <= width_ && (has_words || cells_.size() == 1);
      return !is_title && !(counts_up(cells_) && (has_words || cells_.front().empty() || cells_.size() > 8));
    };
    first_row_ = std::find_if(sample_.begin(), sample_.end(), is_row) - sample_.begin();
    if (first_row_ == sample_.size()) {
      throw Flaw(fmt::format("is not IDX, NumPy, HDF5 or a table of numbers: it begins with {}",
                             cell_text(sample_.front().text)));
    }
    width_ = cells_of(sample_[first_row_].text).size();
    margin_ = std::ranges::find_if(cells_, [](auto cell) { return !cell.empty(); }) - cells_.begin();
    if (first_row_ > 0 && cells_of(sample_[first_row_ - 1].text).size() == width_)
      header_ = sample_[first_row_ - 1].text;
  }

  void choose_columns(const std::string& list) {
    if (!list.empty()) {
      used_ = listed_columns(list, width_);
      margin_ = 0;
    } else if (header_) {
      used_ = named_columns(cells_of(*header_), width_);
      margin_ = 0;
    } else {
      used_.assign(width_, true);
      std::fill_n(used_.begin(), margin_, false);
      if (margin_ == 0) look_for_labels();
    }
    features_ = std::ranges::count(used_, true);
  }

  void look_for_labels() {
    LabelSearch search(width_);
    for (std::size_t i = first_row_; i < sample_.size(); ++i) {
      if (cells_of(sample_[i].text).size() == width_) search.note(cells_);
    }
    label_column_ = search.verdict();
    if (label_column_) used_[*label_column_] = false;
    labels_.emplace(width_);
  }

  void add_row(std::string_view line, std::size_t number) {
    if (cells_of(line).empty() || line == header_) return;  // the header repeats where files were joined
    if (cells_.size() != width_) {
      throw Flaw(fmt::format("has {} in line {}, but {} in line {}; make the rows equally long",
                             count_text(cells_.size(), "value"), number, width_, sample_[first_row_].number));
    }
    if (labels_) labels_->note(cells_);
    for (std::size_t i = 0; i < width_; ++i) {
      if (i < margin_ && !cells_[i].empty()) throw bad_cell("", sample_[first_row_].number, i);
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
        cell.empty() ? "nothing" : cell_text(cell), line, column + 1, width_));
  }

  std::string form() const {
    std::vector<std::string> unused;
    for (std::size_t i = 0; i < width_; ++i) {
      if (!used_[i]) unused.push_back(std::to_string(i + 1));
    }
    std::string text = fmt::format("CSV from line {}", sample_[first_row_].number);
    if (unused.size() > 5) return text + fmt::format(" without {} of its columns", unused.size());
    if (!unused.empty())
      text += (unused.size() > 1 ? " without columns " : " without column ") + join(unused);
    return text + (label_column_ ? " (taken for labels)" : "");
  }

  Lines lines_;
  std::vector<Line> sample_;
  Cells cells_;
  char separator_ = ',';
  std::size_t first_row_ = 0;  ///< in the sample
  std::size_t width_ = 0;
  std::size_t margin_ = 0;  ///< the empty columns to the left of the table
  std::optional<std::string> header_;
  Columns used_;
  std::optional<LabelSearch> labels_;
  std::optional<std::size_t> label_column_;
  DecimalMarks marks_;
  Values values_;
  std::size_t features_ = 0;
  std::size_t rows_ = 0;
};

}  // namespace

Dataset read_csv(Stream& stream, const std::string& columns) { return CsvReader(stream, columns).read(); }

}  // namespace momenta::data
