#pragma once

#include <array>

#include "data/forms/csv_text.hpp"

/// Splits the text of a table or of a file of labels into cells, as RFC 4180 says. These throw Flaw.
namespace momenta::data {

/// In the order in which they are tried. A space stands for any run of spaces.
inline constexpr std::string_view usual_separators = ";\t|, ";

/// Where the records begin that are taken to be below any title: the later half, but at least two.
constexpr std::ptrdiff_t later_half(std::size_t count) { return count < 3 ? 0 : count / 2; }

/// A line of a table, or several if a quoted cell holds line breaks.
struct Record {
  std::size_t line = 0;    ///< its first, from 1
  Cells cells;             ///< without quotes and padding
  std::size_t filled = 0;  ///< how many cells there are up to the last that is not empty
  bool begins_quoted = false;
  bool has_open_quote = false;

  bool is_only_separators() const;
  /// Throws unless it has as many cells as `model`, or differs only in empty cells beyond the table's
  /// `width`.
  void check_like(const Record& model, std::size_t width) const;
};

/// Of an ARFF file it gives only the rows, without the declarations and the comments.
class Records {
 public:
  explicit Records(Stream& stream);

  /// Begins again at the first record. While the separator is only `on_trial`, a quotation mark after any of
  /// the usual ones opens a quote, so that no text in quotes can speak for a separator.
  void start(char separator, bool on_trial = false);
  /// Stops keeping the text that has been read. It cannot start again after that.
  void stop_keeping() { keeps_text_ = false; }
  /// Nothing at the end.
  std::optional<Record> next();

 private:
  bool read_line();
  std::size_t plain_end(std::size_t at) const;
  std::size_t closing_quote(std::size_t opening);
  void take_text(std::string& cell, Record& record);

  Lines lines_;
  std::string text_;  ///< whole lines, each with "\n" as its end
  std::size_t at_ = 0;
  std::size_t line_ = 1;  ///< the line that `at_` is in
  std::size_t first_line_ = 1;
  char separator_ = ',';
  std::array<bool, 256> ends_text_{};  ///< for each character
  bool keeps_text_ = true;
  bool is_arff_ = false;
};

}  // namespace momenta::data
