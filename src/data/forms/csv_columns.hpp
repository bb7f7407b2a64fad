#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "data/forms/csv_text.hpp"

/// Which columns of a table hold features. These throw Flaw.
namespace momenta::data {

/// Whether each column is used.
using Columns = std::vector<bool>;

/// 0 unless `digits` is a whole number.
std::size_t whole_number(std::string_view digits);

/// Those in a list such as "2-785", "3-" or "1,4-9", counted from 1.
Columns listed_columns(const std::string& list, std::size_t width);

/// All but those that a header calls a label or a row's number, or that all leave blank.
Columns named_columns(const std::vector<Cells>& headers, std::size_t width);

/// Looks for labels in a table without names, whose rows are one value longer than a square image.
class LabelSearch {
 public:
  /// Only the columns from `first` on count.
  LabelSearch(std::size_t first, std::size_t width) : first_(first), width_(width) {}

  void note(const Cells& row);
  /// The column of the labels, if there is one.
  std::optional<std::size_t> verdict() const;
  /// The error that asks the user to choose.
  Flaw doubt() const;

 private:
  struct End {
    bool is_small = true;  ///< whole numbers below 100
    std::size_t nonzero = 0;
  };

  std::size_t first_;
  std::size_t width_;
  std::size_t rows_ = 0;
  std::array<End, 2> ends_;
};

}  // namespace momenta::data
