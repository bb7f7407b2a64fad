#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "data/forms/csv_text.hpp"
#include "data/forms/doubt.hpp"
#include "data/forms/values.hpp"

/// Which columns of a table are features, whatever kind of file holds it. These throw Flaw.
namespace momenta::data {

/// A value for each column; NaN stands for anything but a number.
using Row = std::span<const double>;

struct Column {
  enum class Role { feature, label, row_name };

  // What the file states.
  std::string heading;
  bool is_named = false;  ///< rather than numbered, or without a heading
  Role role = Role::feature;
  bool is_suspect = false;  ///< it hints at another role, if the values are whole numbers

  // What its values show.
  bool has_gaps = false;
  bool is_whole = true;
  bool counts_rows = true;  ///< each value is the one above it plus 1
  std::size_t rows = 0;
  std::size_t nonzero = 0;
  double least = std::numeric_limits<double>::infinity();
  double greatest = -std::numeric_limits<double>::infinity();

  void note(double value);
};

/// The columns below these lines of headings, of which there may be none.
std::vector<Column> headed_columns(const std::vector<Cells>& headers, std::size_t width);

/// Collects the features of rows. They are the columns in a list such as "2-785", "3-" or "1,4-9". Without a
/// list, a column is left out if the file states another role for it, or if it is the label of pixels.
class Table {
 public:
  /// `sample` holds the first rows, which must still be added.
  Table(std::vector<Column> columns, const std::string& list, const std::vector<std::vector<double>>& sample);

  bool uses(std::size_t column) const { return is_used_[column] != 0; }
  /// Looks at a row without keeping it.
  void note(Row row);
  void add(Row row);

  /// The lists that select the columns without gaps, with and without those that may be no features.
  std::vector<std::string> lists() const;
  /// Its form is `kind`, and which columns were left out. Throws Doubt if others may be no features either.
  Dataset finish(const std::string& kind) &&;

 private:
  using Places = std::vector<std::size_t>;

  /// Those of `places` that may be no features, though nothing shows it beyond doubt.
  Places doubtful(const Places& places) const;
  std::string columns_text(const Places& places) const;

  std::vector<Column> columns_;
  bool is_listed_;
  Places offered_;                    ///< by the list, or else by the file
  std::optional<std::size_t> label_;  ///< among those, judged on the sample
  std::vector<char> is_used_;
  Values values_;
};

}  // namespace momenta::data
