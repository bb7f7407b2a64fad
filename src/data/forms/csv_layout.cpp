#include "data/forms/csv_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>

#include "core/text.hpp"

namespace momenta::data {
namespace {

constexpr std::size_t sampled_lines = 200;

/// What a record holds.
struct Content : Record {
  std::vector<double> numbers;
  std::size_t truths = 0;
  std::size_t words = 0;  ///< the truth values among them

  explicit Content(Record record) : Record(std::move(record)) {
    for (const std::string& cell : cells) {
      if (const double number = cell_number(cell); !std::isnan(number)) numbers.push_back(number);
      truths += is_truth(cell) ? 1 : 0;
      words += is_word(cell) ? 1 : 0;
    }
  }

  std::size_t values() const { return numbers.size() + truths; }
  bool is_monotone() const {
    return numbers.size() > 2 &&
           (std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end() ||
            std::ranges::adjacent_find(numbers, std::less_equal()) == numbers.end());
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

/// The first records that are not blank.
std::vector<Content> take_sample(Records& records, char separator, bool on_trial) {
  records.start(separator, on_trial);
  std::vector<Content> sample;
  while (sample.size() < sampled_lines) {
    std::optional<Record> record = records.next();
    if (!record) break;
    if (!record->is_only_separators()) sample.emplace_back(std::move(*record));
  }
  if (sample.empty()) throw Flaw("is empty; fetch it again");
  return sample;
}

/// The best separator cuts the later half of the sample into equally many cells. Next, it cuts a line into
/// mostly values and not only into some. Last, it does so in a late line, which is surely no title.
char find_separator(Records& records) {
  char best = ',';
  std::tuple<bool, bool, std::size_t> best_merit;
  for (const char separator : usual_separators) {
    const std::vector<Content> sample = take_sample(records, separator, true);
    const auto half = sample.begin() + later_half(sample.size());
    const bool is_even = std::all_of(half, sample.end(), [&](const Content& line) {
      return line.cells.size() == half->cells.size() || line.filled == half->filled;
    });
    for (const Content& line : sample) {
      const bool has_most = line.filled > 1 && line.values() >= line.words - line.truths;
      const std::tuple merit(is_even && line.line >= half->line, has_most, line.line);
      if (line.cells.size() < 2 || line.values() == 0 || (separator == ' ' && !has_most) ||
          merit <= best_merit)
        continue;
      best = separator;
      best_merit = merit;
    }
  }
  return best;
}

class LayoutFinder {
 public:
  explicit LayoutFinder(Records& records)
      : separator_(find_separator(records)), sample_(take_sample(records, separator_, false)) {
    for (std::size_t i = 0; i < sample_.size(); ++i) {
      if (sample_[i].values() >= model().values()) model_ = i;
    }
    if (model().values() == 0) {
      throw Flaw("is not IDX, NumPy, HDF5 or a table of numbers: it begins with " +
                 cell_text(join(sample_.front().cells, std::string(1, separator_))));
    }
  }

  TableLayout find(const std::string& line, bool trusts_header) && {
    const std::size_t first =
        line.empty() ? below_numbered_header(below_headings()) : line_at(line.substr(1));
    const Content& row = sample_[first];
    const bool is_incomplete = first + 1 < sample_.size() && row.values() < sample_[first + 1].values();
    const std::size_t headed = first > 0 && trusts_header ? header_at(first - 1).size() : 0;
    if (line.empty() && headed > row.cells.size() && separator_ != ' ') {
      throw Doubt(fmt::format("has {} headings in line {}, but {} below them", headed,
                              sample_[first - 1].line, count_text(row.cells.size(), "value")),
                  {start_at(is_incomplete ? first + 1 : first)});
    }
    std::size_t width = headed <= row.cells.size() ? headed : 0;
    for (std::size_t i = first; i < sample_.size(); ++i)
      width = std::max(width, std::min(sample_[i].filled, row.cells.size()));
    TableLayout layout = read_headers(first, width);
    if (is_incomplete) layout.second_start = sample_[first + 1].line;
    layout.rows.assign(std::move_iterator(sample_.begin() + first), std::move_iterator(sample_.end()));
    return layout;
  }

 private:
  /// The last line with the most values, which is surely a row.
  const Content& model() const { return sample_[model_]; }

  std::string start_at(std::size_t place) const { return fmt::format("@{}", sample_[place].line); }

  /// Without the empty cells at its end, and without the mark of a comment, which NumPy puts before it.
  Cells header_at(std::size_t place) const {
    const Content& line = sample_[place];
    const bool has_mark = separator_ == ' ' && line.cells[0] == "#";
    return {line.cells.begin() + (has_mark ? 1 : 0), line.cells.begin() + line.filled};
  }

  /// The columns of a table whose rows begin at `first`.
  TableLayout read_headers(std::size_t first, std::size_t width) const {
    const Content& row = sample_[first];
    TableLayout layout{separator_};
    std::vector<Cells> headers;
    Cells partial;  // a header whose last cells are empty
    bool may_name_rows = false;
    bool counts_features = false;
    for (std::size_t i = 0; i < first; ++i) {
      const Content& line = sample_[i];
      Cells header = header_at(i);
      const bool is_padded = line.filled < width && line.cells.size() >= row.cells.size();
      // R puts no heading above the names of its rows, which it quotes unless told not to.
      if (header.size() + 1 == width && row.begins_quoted && !is_padded) header.insert(header.begin(), "");
      may_name_rows = header.size() + 1 == width && header.size() > 1 && line.numbers.empty();
      // scikit-learn begins with the counts of rows and of features, which leave out a last column of
      // classes.
      counts_features =
          counts_features || (header.size() > 1 && whole_number(header[0]) > 0 &&
                              whole_number(header[1]) + 1 == width && width > 1 && line.numbers.size() == 2);
      if (is_padded && line.numbers.empty() && header.size() >= std::max(partial.size(), width / 2 + 1))
        partial = header;
      if (header.size() != width) continue;
      if (line.words > 0) layout.headers.push_back(line.cells);
      headers.push_back(std::move(header));
    }
    layout.columns =
        headers.empty() ? headed_columns({partial}, partial.size()) : headed_columns(headers, width);
    layout.columns.resize(width);
    if (may_name_rows && headers.empty()) layout.columns.front().is_suspect = true;
    if (counts_features) layout.columns.back().is_suspect = true;
    while (headers.empty() && layout.margin < width && row.cells[layout.margin].empty())
      layout.columns[layout.margin++].role = Column::Role::row_name;
    return layout;
  }

  std::size_t line_at(const std::string& digits) const {
    const std::size_t number = whole_number(digits);
    const auto found = std::ranges::lower_bound(sample_, number, {}, &Record::line);
    if (number == 0 || found == sample_.end()) {
      throw Doubt(fmt::format("has no line {} among its first {}", cell_text(digits), sampled_lines),
                  {start_at(below_numbered_header(below_headings()))});
    }
    return found - sample_.begin();
  }

  /// A title or header has words where the rows have values. A row with bad or missing cells must not pass
  /// for one, or it would be lost without a word.
  std::size_t below_headings() const {
    std::size_t first = 0;
    bool is_below_header = false;
    for (std::size_t i = 0; i < model_; ++i) {
      const Content& line = sample_[i];
      const bool has_values_of_row =
          line.values() == model().values() || (line.values() > 1 && 2 * line.values() >= model().values());
      const bool is_wide = line.filled >= model().filled || (line.cells.size() == model().cells.size() &&
                                                             line.filled > 1 && has_values_of_row);
      std::size_t values = line.numbers.size();
      std::size_t words = 0;
      for (std::size_t k = 0; k < line.filled; ++k) {
        const std::string_view below = k < model().cells.size() ? std::string_view(model().cells[k]) : "0";
        // Above an empty cell, a word in a line of values is only a remark that the model lacks.
        const bool may_be_word = is_word(below)
                                     ? !is_truth(below)
                                     : std::isnan(cell_number(below)) && is_wide && line.values() > 0;
        const bool is_value = is_truth(line.cells[k]) && is_truth(below);
        values += is_value ? 1 : 0;
        words += is_word(line.cells[k]) && !is_value && !may_be_word ? 1 : 0;
      }
      const bool numbers_columns = line.rises_evenly() && !has_word_of_rows(i);
      if (words > 0 && (is_below_header ? values == 0 : !is_wide || words > values || numbers_columns)) {
        first = i + 1;
        is_below_header = is_below_header || (is_wide && line.filled <= model().cells.size() && values == 0);
      } else if (is_wide || is_below_header) {
        break;
      }
    }
    return first;
  }

  /// Whether it has a truth value, or a word that recurs in its column, which no heading does.
  bool has_word_of_rows(std::size_t place) const {
    const Content& line = sample_[place];
    for (std::size_t k = 0; k < line.filled; ++k) {
      const auto repeats = [&](const Content& row) {
        return k < row.filled && row.cells[k] == line.cells[k] && row.numbers != line.numbers;
      };
      if (is_word(line.cells[k]) && std::any_of(sample_.begin() + place + 1, sample_.end(), repeats))
        return true;
    }
    return line.truths > 0;
  }

  /// Numbers in order, such as wavelengths, may head the columns.
  std::size_t below_numbered_header(std::size_t first) const {
    const Content& line = sample_[first];
    const std::size_t width = line.filled;
    const std::size_t headed = first > 0 ? sample_[first - 1].filled : 0;
    if ((headed >= width && headed <= line.cells.size()) || first + 1 == sample_.size() ||
        has_word_of_rows(first))
      return first;
    const Content& next = sample_[first + 1];
    // What pandas writes by default: long, or beside its index, or above numbers with decimals.
    const bool has_decimals = std::ranges::any_of(next.numbers, [](double x) { return x != std::floor(x); });
    if (line.counts_up() &&
        (width > 8 || (line.numbers[0] == 0 && (line.numbers.size() < width || has_decimals))))
      return first + 1;
    // A few numbers are often in order by chance, but then they are of the same size as those below.
    const bool stands_out =
        line.is_monotone() && !next.numbers.empty() &&
        (line.numbers.size() > 7
             ? !next.is_monotone()
             : std::ranges::min(line.numbers) > 10 * std::max(1.0, std::ranges::max(next.numbers)));
    if (!stands_out && (!line.rises_evenly() || next.rises_evenly())) return first;
    throw Doubt(
        fmt::format("has numbers in line {} that are in order, so that line may be a header or a row of data",
                    line.line),
        {start_at(first + 1), start_at(first)});
  }

  char separator_;
  std::vector<Content> sample_;
  std::size_t model_ = 0;
};

}  // namespace

TableLayout find_layout(Records& records, const std::string& line, bool trusts_header) {
  return LayoutFinder(records).find(line, trusts_header);
}

}  // namespace momenta::data
