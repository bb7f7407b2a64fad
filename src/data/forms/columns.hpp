#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "data/forms/csv_text.hpp"
#include "data/wanted.hpp"

/// What the headings and the values of a table's columns say about them.
namespace momenta::data {

/// Columns, counted from 0.
using Places = std::vector<std::size_t>;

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
  bool is_sorted = true;
  std::size_t rows = 0;
  std::size_t nonzero = 0;
  double least = std::numeric_limits<double>::infinity();
  double greatest = -std::numeric_limits<double>::infinity();

  void note(double value);
};

/// The columns below these lines of headings, of which there may be none.
std::vector<Column> headed_columns(const std::vector<Cells>& headers, std::size_t width);

std::vector<std::string> headings_of(const std::vector<Column>& columns);

/// The column with that heading or number. Throws Flaw.
std::size_t find_column(const std::vector<Column>& columns, const ColumnName& name);

/// The ends of `places` that may hold labels, where unnamed columns are one more than a square.
Places ends_beside_square(const std::vector<Column>& columns, const Places& places);

/// Whether that end of `places` unmistakably labels the pixels in the others.
bool labels_pixels(const std::vector<Column>& columns, const Places& places, std::size_t end);

/// Those of `places` that may be no features, though nothing shows it beyond doubt.
Places doubtful_columns(const std::vector<Column>& columns, const Places& places, bool seeks_classes);

Places without(Places places, const Places& others);

}  // namespace momenta::data
