#pragma once

#include <cstddef>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "data/forms/stream.hpp"

/// From a table's text to its lines and numbers. These throw Flaw.
namespace momenta::data {

/// Takes any line ends, and UTF-8, UTF-16, UTF-32 or a code page: only the digits matter.
class Lines {
 public:
  explicit Lines(Stream& stream);

  /// Lasts until the next call. Nothing at the end.
  std::optional<std::string_view> next();
  /// Of the latest line, from 1.
  std::size_t number() const { return number_; }

 private:
  bool read_more();

  Stream& stream_;
  std::string text_;
  std::size_t at_ = 0;
  std::size_t number_ = 0;
};

using Cells = std::vector<std::string>;

/// The finite number that all of `text` spells as C does, or else NaN.
double plain_number(std::string_view text);
/// The same with a point or a comma before the decimals.
double cell_number(std::string_view cell);
/// 1 for True and 0 for False, as Python, R and spreadsheets write them, or else NaN.
double truth_value(std::string_view cell);
bool is_truth(std::string_view cell);

/// 0 unless `digits` is a whole number.
std::size_t whole_number(std::string_view digits);

/// Whether the cell is neither a number nor stands for a missing one, as "NA" and "#DIV/0!" do.
bool is_word(std::string_view cell);

bool is_among(std::string_view word, std::initializer_list<std::string_view> words);

/// Notes which decimal marks a table uses, to catch those that may separate thousands instead.
class DecimalMarks {
 public:
  void note(std::string_view number, std::size_t line);
  void check(char separator) const;

 private:
  struct Use {
    std::string first;  ///< with its line
    bool is_decimal = false;
  };
  Use point_;
  Use comma_;
};

/// The cell in quotes, cut and cleaned for a message.
std::string cell_text(std::string_view cell);

}  // namespace momenta::data
