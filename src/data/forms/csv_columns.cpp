#include "data/forms/csv_columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/text.hpp"
#include "data/dataset.hpp"

namespace momenta::data {

std::size_t whole_number(std::string_view digits) {
  std::size_t number = 0;
  const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  return parsed.ptr == digits.data() + digits.size() ? number : 0;
}

Columns listed_columns(const std::string& list, std::size_t width) {
  Columns used(width);
  for (const std::string& entry : split(list, ',')) {
    const std::size_t dash = entry.find('-');
    const std::size_t first = whole_number(entry.substr(0, dash));
    const std::size_t last = entry.ends_with('-') ? width : whole_number(entry.substr(dash + 1));
    if (first < 1 || last < first || last > width) {
      throw Flaw(fmt::format("has no columns {}; choose from 1 to {}, as in #1-{} or #1,3-", cell_text(entry),
                             width, width));
    }
    std::fill(used.begin() + first - 1, used.begin() + last, true);
  }
  return used;
}

Columns named_columns(const std::vector<Cells>& headers, std::size_t width) {
  constexpr std::array others = {"label", "labels", "class", "target", "digit", "id", "index", "unnamed: 0"};
  Columns used(width, headers.empty());
  for (std::size_t i = 0; i < width; ++i) {
    for (const Cells& header : headers) {
      const std::string_view cell = i < header.size() ? header[i] : "";
      const std::string name = lower_case(trim(cell.substr(cell.starts_with('#') ? 1 : 0)));
      const bool is_other = std::find(others.begin(), others.end(), name) != others.end();
      used[i] = !is_other && (used[i] || !name.empty());
      if (is_other) break;
    }
  }
  return used;
}

void LabelSearch::note(const Cells& row) {
  if (first_ >= width_) return;
  ++rows_;
  for (const std::size_t side : {0, 1}) {
    const double value = cell_number(side == 0 ? row[first_] : row.back()).value_or(-1);
    ends_[side].is_small = ends_[side].is_small && value >= 0 && value < 100 && value == std::floor(value);
    ends_[side].nonzero += value != 0 ? 1 : 0;
  }
}

std::optional<std::size_t> LabelSearch::verdict() const {
  if (width_ <= first_ || square_side(width_ - first_ - 1) < 2) return std::nullopt;
  // An image's corner is small too, but nearly always 0.
  const auto looks_like_labels = [&](const End& end) { return end.is_small && 10 * end.nonzero > rows_; };
  if (looks_like_labels(ends_[0]) && looks_like_labels(ends_[1])) throw doubt();
  if (looks_like_labels(ends_[1])) return width_ - 1;
  return ends_[0].is_small ? std::optional(first_) : std::nullopt;
}

Flaw LabelSearch::doubt() const {
  return Flaw(
      fmt::format("does not name its columns, and it is unclear whether its first or last column holds "
                  "labels; add #{1}-{3}, #{0}-{2} or "
                  "#{0}-{3} to its path, to say which columns to use",
                  first_ + 1, first_ + 2, width_ - 1, width_));
}

}  // namespace momenta::data
