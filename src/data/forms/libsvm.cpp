#include "data/forms/libsvm.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/text.hpp"
#include "data/forms/csv_text.hpp"
#include "data/forms/doubt.hpp"
#include "data/forms/label_list.hpp"

namespace momenta::data {
namespace {

/// A run holds several vectors of doubles of this length.
constexpr std::size_t largest_index = std::size_t{1} << 28;

/// Removes the next word from `rest`. Empty at the end of the line, or at a comment.
std::string_view take_word(std::string_view& rest) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  std::size_t start = 0;
  while (start < rest.size() && is_blank(rest[start])) ++start;
  std::size_t end = start;
  while (end < rest.size() && !is_blank(rest[end]) && rest[end] != '#') ++end;
  const std::string_view word = rest.substr(start, end - start);
  rest.remove_prefix(end);
  return word;
}

class LibsvmReader {
 public:
  LibsvmReader(const std::string& part, const Wanted& wanted) : wanted_(wanted), labels_(wanted, "line") {
    if (wanted.training != nullptr) first_index_ = wanted.training->description.conventions.first_index;
    if (part.empty()) return;
    if (part != "from-0" && part != "from-1")
      throw Doubt("is a LIBSVM file, for which the text after # cannot be " + cell_text(part),
                  {"from-1", "from-0"});
    first_index_ = part == "from-0" ? 0 : 1;
    is_chosen_ = true;
  }

  Dataset read(Stream& stream) && {
    Lines lines(stream);
    while (const auto line = lines.next()) {
      line_ = lines.number();
      add_row(line->substr(line->starts_with("\xef\xbb\xbf") ? 3 : 0));
    }
    if (starts_.size() == 1) throw Flaw("has no rows, only comments");
    const std::size_t first = first_index_.value_or(has_zero_index_ ? 0 : 1);
    const std::size_t own_width = end_index_ - std::min(first, end_index_);
    const std::size_t width =
        wanted_.training != nullptr ? wanted_.training->description.features() : own_width;
    if (width == 0) throw Flaw("has labels, but no features in any row");
    const std::size_t dropped = keep_columns(first, width);
    const Scaling scaling = scale_values();

    Dataset set = make_sparse({starts_, values_, columns_}, width);
    set.description.form = fmt::format("LIBSVM with indices from {}", first);
    set.description.conventions = {.scaling = scaling, .first_index = first};
    if (dropped > 0) {
      set.description.warning = fmt::format(
          "has indices up to {}, but the training file only up to {}; the features beyond that are "
          "dropped ({})",
          end_index_ - 1, width + first - 1, count_text(dropped, "value"));
    }
    if (takes_labels()) set.labels = std::move(labels_).finish();
    return set;
  }

 private:
  bool takes_labels() const { return wanted_.labelling != Wanted::Labelling::elsewhere; }

  Flaw flaw(std::string_view word, std::string_view complaint) const {
    return Flaw(fmt::format("has {} in line {}, {}", cell_text(word), line_, complaint));
  }

  void add_row(std::string_view rest) {
    // scikit-learn says so where it is asked to write a comment.
    if (!first_index_ && rest.starts_with("# Column indices are zero-based")) first_index_ = 0;
    const std::string_view label = take_word(rest);
    if (label.empty()) return;
    if (std::isnan(plain_number(label)))
      throw flaw(label, "where the row's label must be: one number, such as +1");
    if (takes_labels()) labels_.add(label, line_);
    std::size_t least = 0;
    for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
      if (!word.starts_with("qid:")) least = add_feature(word, least) + 1;
    }
    end_index_ = std::max(end_index_, least);
    starts_.push_back(columns_.size());
  }

  /// Returns its index, which must be at least `least`.
  std::size_t add_feature(std::string_view word, std::size_t least) {
    const char* end = word.data() + word.size();
    std::size_t index = 0;
    const auto [colon, error] = std::from_chars(word.data(), end, index);
    if (colon == word.data() || colon == end || *colon != ':')
      throw flaw(word, "where a whole index and its value must be, such as 3:0.5");
    if (error != std::errc() || index > largest_index)
      throw flaw(word, fmt::format("whose index is beyond the limit of {}", largest_index));
    if (index < least)
      throw flaw(word, fmt::format("after the index {}; the indices of a row must rise", least - 1));
    if (index == 0 && first_index_ == 1U) {
      throw flaw(word, is_chosen_
                           ? "but its path ends with #from-1; if the indices count from 0, write #from-0"
                           : "but the training file's indices count from 1; if those of both files count "
                             "from 0, end the training file's path with #from-0");
    }
    const double value = plain_number({colon + 1, end});
    if (std::isnan(value)) throw flaw(word, "whose value is not a finite number");
    has_zero_index_ = has_zero_index_ || index == 0;
    if (value != 0) {
      columns_.push_back(static_cast<std::uint32_t>(index));
      values_.push_back(value);
    }
    return index;
  }

  /// Counts the columns from 0, and returns how many values lay beyond `width`.
  std::size_t keep_columns(std::size_t first, std::size_t width) {
    std::size_t kept = 0;
    std::size_t place = 0;
    for (std::uint64_t& end : starts_) {
      for (; place < end; ++place) {
        if (columns_[place] - first >= width) continue;
        columns_[kept] = static_cast<std::uint32_t>(columns_[place] - first);
        values_[kept++] = values_[place];
      }
      end = kept;
    }
    columns_.resize(kept);
    values_.resize(kept);
    return place - kept;
  }

  Scaling scale_values() {
    const auto is_byte = [](double x) { return x >= 0 && x <= 255 && x == std::floor(x); };
    const bool divides = wanted_.scaling == Scaling::by_content
                             ? std::ranges::all_of(values_, is_byte) &&
                                   std::ranges::any_of(values_, [](double x) { return x > 1; })
                             : wanted_.scaling == Scaling::divided;
    if (!divides) return Scaling::none;
    for (double& value : values_) value /= 255;
    return Scaling::divided;
  }

  const Wanted& wanted_;
  LabelList labels_;
  std::optional<std::size_t> first_index_;
  bool is_chosen_ = false;
  bool has_zero_index_ = false;
  std::size_t end_index_ = 0;  ///< one more than the largest
  std::size_t line_ = 0;
  std::vector<std::uint64_t> starts_ = {0};
  std::vector<std::uint32_t> columns_;
  std::vector<double> values_;
};

}  // namespace

bool is_libsvm(Stream& stream, const std::string& part, const Wanted& wanted) {
  if (part.starts_with("from-")) return true;
  std::size_t words = 0;  // after each line's first
  std::size_t pairs = 0;
  bool has_separators = false;
  std::string start(stream.peek(1 << 16));
  std::ranges::replace(start, '\r', '\n');
  for (const std::string& line : split(start, '\n')) {
    std::string_view rest = line;
    const std::string_view label = take_word(rest);
    const bool is_split = label.find_first_of(",;|") != std::string_view::npos;
    has_separators = has_separators || is_split;
    // "1,2" may be two labels, which are refused with their cause, but "1.5,ratio" begins a row of a table.
    const bool is_row = is_split && label.find_first_not_of("0123456789,") != std::string_view::npos;
    for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
      ++words;
      if (!is_row && std::ranges::count(word, ':') == 1 &&
          word.find_first_of(",;|\"") == std::string_view::npos)
        ++pairs;
    }
  }
  // Rows without features look like a table of one column.
  if (words == 0)
    return !has_separators && wanted.training != nullptr &&
           wanted.training->description.conventions.first_index;
  // A table may hold times of day, and a list of columns then leaves them out.
  return 2 * pairs > words && (part.empty() || part.find_first_not_of("0123456789,-@") != std::string::npos ||
                               pairs > 2 * static_cast<std::size_t>(std::ranges::count(start, '\n')));
}

Dataset read_libsvm(Stream& stream, const std::string& part, const Wanted& wanted) {
  return LibsvmReader(part, wanted).read(stream);
}

}  // namespace momenta::data
