#include "data/forms/csv_layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"

namespace momenta::data {
namespace {

constexpr std::size_t sampled_lines = 200;

/// The first lines that are not blank. A heading whose quotes span two lines counts as one.
std::vector<Line> take_sample(Lines& lines) {
  const auto has_open_quote = [](std::string_view text) { return std::ranges::count(text, '"') % 2 == 1; };
  std::vector<Line> sample;
  while (sample.size() < sampled_lines) {
    const std::optional<std::string_view> line = lines.next();
    if (!line) break;
    if (!sample.empty() && has_open_quote(sample.back().text) && has_open_quote(*line)) {
      sample.back().text.append(" ").append(*line);
    } else if (line->find_first_not_of(" \t,;|\"\x1a") != std::string_view::npos) {
      sample.push_back({lines.number(), std::string(*line)});
    }
  }
  if (sample.empty()) throw Flaw("is empty; fetch it again");
  return sample;
}

bool marks_a_gap(std::string_view cell) {
  constexpr std::array marks = {"", "na", "nan", "n/a", "#n/a", "null", "none", "inf", "-inf", "?", "-"};
  return std::find(marks.begin(), marks.end(), lower_case(cell)) != marks.end();
}

/// What a line holds.
struct Content {
  std::size_t cells = 0;
  std::size_t words = 0;
  std::vector<double> numbers;

  Content(std::string_view line, char separator) {
    Cells found;
    split_cells(line, separator, found);
    cells = found.size();
    for (const std::string_view cell : found) {
      if (const std::optional<double> number = cell_number(cell)) {
        numbers.push_back(*number);
      } else if (!marks_a_gap(cell)) {
        ++words;
      }
    }
  }

  /// As 0, 1, 2 or 400, 410, 420 may head columns.
  bool rises_evenly() const {
    if (numbers.size() < 3) return numbers == std::vector<double>{0, 1};
    const double rise = numbers[1] - numbers[0];
    const auto breaks = [&](double a, double b) { return std::abs(b - a - rise) > 1e-6 * rise; };
    return rise > 0 && std::adjacent_find(numbers.begin(), numbers.end(), breaks) == numbers.end();
  }
  bool counts_up() const {
    return rises_evenly() && numbers[1] - numbers[0] == 1 && (numbers[0] == 0 || numbers[0] == 1);
  }
};

/// The first separator that cuts a late line into mostly numbers or, failing that, into some.
char find_separator(const std::vector<Line>& sample) {
  for (const bool needs_most : {true, false}) {
    for (std::size_t i = sample.size(); i-- > 0;) {
      for (const char separator : {';', '\t', '|', ',', ' '}) {
        const Content content(sample[i].text, separator);
        const std::size_t needed = needs_most ? std::max<std::size_t>(content.words, 1) : 1;
        if (content.cells > 1 && content.numbers.size() >= needed && (needs_most || separator != ' '))
          return separator;
      }
    }
  }
  return ',';
}

class LayoutFinder {
 public:
  explicit LayoutFinder(Lines& lines) : sample_(take_sample(lines)), separator_(find_separator(sample_)) {
    contents_.reserve(sample_.size());
    for (const Line& line : sample_) contents_.emplace_back(line.text, separator_);
    for (std::size_t i = 0; i < sample_.size(); ++i) {
      if (contents_[i].numbers.size() >= contents_[model_].numbers.size()) model_ = i;
    }
    if (model().numbers.empty()) {
      throw Flaw("is not IDX, NumPy, HDF5 or a table of numbers: it begins with " +
                 cell_text(sample_.front().text));
    }
  }

  TableLayout find(std::size_t first_line) const {
    const std::size_t first = first_line == 0 ? below_numbered_header(below_headings()) : line_at(first_line);
    TableLayout layout{separator_, contents_[first].cells, {sample_.begin() + first, sample_.end()}};
    for (std::size_t i = 0; i < first; ++i) {
      std::string header = sample_[i].text.substr(sample_[i].text.starts_with("# ") ? 2 : 0);
      const Content content(header, separator_);
      // R heads its quoted row names with nothing at all.
      if (content.cells + 1 == layout.width && sample_[first].text.starts_with('"')) {
        header.insert(0, std::string("id") + separator_);
      } else if (content.cells != layout.width) {
        if (first_line == 0 && i + 1 == first && content.cells > layout.width && separator_ != ' ')
          throw doubt(first, fmt::format("has {} headings in line {}, but {} below them", content.cells,
                                         sample_[i].number, count_text(layout.width, "value")));
        continue;
      }
      layout.has_names = layout.has_names || content.words > 0;
      layout.headers.push_back(std::move(header));
    }
    return layout;
  }

 private:
  /// The last line with the most numbers, which is surely a row.
  const Content& model() const { return contents_[model_]; }

  Flaw doubt(std::size_t first, const std::string& what) const {
    return Flaw(fmt::format("{}; if its values begin in line {}, add #@{} to its path", what,
                            sample_[first].number, sample_[first].number));
  }

  std::size_t line_at(std::size_t number) const {
    const auto found = std::ranges::find_if(sample_, [&](const Line& line) { return line.number >= number; });
    if (found == sample_.end())
      throw Flaw(fmt::format("has no line {} among its first {}", number, sampled_lines));
    return found - sample_.begin();
  }

  /// A row with bad or missing cells must not pass for a heading, or it would be lost without a word.
  std::size_t below_headings() const {
    std::size_t first = 0;
    bool is_below_header = false;
    for (std::size_t i = 0; i < model_; ++i) {
      const Content& line = contents_[i];
      const bool is_wide = line.cells >= model().cells;
      const bool is_wordy =
          line.words > model().words && (!is_wide || line.words > line.numbers.size() || line.rises_evenly());
      if (is_below_header ? line.numbers.empty() && line.words > 0 : is_wordy) {
        first = i + 1;
        is_below_header = is_below_header || (line.cells == model().cells && line.numbers.empty());
      } else if (is_wide || is_below_header) {
        break;
      }
    }
    return first;
  }

  std::size_t below_numbered_header(std::size_t first) const {
    const Content& line = contents_[first];
    const bool has_header = first > 0 && contents_[first - 1].cells == line.cells;
    if (has_header || first + 1 == sample_.size() || !line.rises_evenly()) return first;
    const Content& next = contents_[first + 1];
    if (next.rises_evenly() && !line.counts_up()) return first;
    // What pandas writes by default: long, or beside its index, or above numbers with decimals.
    const bool has_decimals = std::ranges::any_of(next.numbers, [](double x) { return x != std::floor(x); });
    if (line.counts_up() &&
        (line.cells > 8 || (line.numbers[0] == 0 && (line.numbers.size() < line.cells || has_decimals))))
      return first + 1;
    if (next.rises_evenly()) return first;
    throw doubt(
        first, fmt::format(
                   "has numbers in line {} that rise evenly and may be a header; if so, add #@{} to its path",
                   sample_[first].number, sample_[first + 1].number));
  }

  std::vector<Line> sample_;
  char separator_;
  std::vector<Content> contents_;
  std::size_t model_ = 0;
};

}  // namespace

TableLayout find_layout(Lines& lines, std::size_t first_line) { return LayoutFinder(lines).find(first_line); }

}  // namespace momenta::data
