#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "data/forms/columns.hpp"
#include "data/forms/doubt.hpp"
#include "data/forms/label_list.hpp"
#include "data/forms/values.hpp"

namespace momenta::data {

/// A value for each column; NaN stands for anything but a number.
using Row = std::span<const double>;

/// Collects the features and labels of a table's rows, whatever kind of file holds it. The features are the
/// columns in a list such as "2-785", "3-" or "1,4-9", or else those of the training file. Without either, a
/// column is left out if the file states another role for it, or if it is the label of pixels. Throws Flaw.
class Table {
 public:
  /// `sample` holds the first rows, which must still be added. `unit` is as for LabelList.
  Table(std::vector<Column> columns, const std::string& list, const std::vector<std::vector<double>>& sample,
        const Wanted& wanted, std::string_view unit);

  bool uses(std::size_t column) const { return is_used_[column] != 0; }
  bool leaves_out_by_rule(std::size_t column) const { return !is_listed_ && column != label_; }
  /// Looks at a row without keeping it.
  void note(Row row);
  /// `cells` are the row as text, if the file has that.
  void add(Row row, std::size_t place, const Cells& cells = {});

  /// The lists that select the columns without gaps, with and without those that may be no features.
  std::vector<std::string> lists() const;
  /// Its form is `kind`, and which columns were left out. Throws Doubt if others may be no features either.
  Dataset finish(const std::string& kind) &&;

 private:
  /// The training table, if this one has the same columns.
  const Conventions* like_training() const;
  std::optional<std::size_t> named_label() const;
  Flaw unlabelled() const;
  void check_headings(const Places& features) const;
  Places doubtful(const Places& places) const;
  std::string columns_text(const Places& places) const;

  std::vector<Column> columns_;
  const Wanted& wanted_;
  bool is_listed_ = false;
  bool seeks_classes_ = false;
  Places offered_;                          ///< by the list, or else by the file
  std::optional<std::size_t> pixel_label_;  ///< among those, judged on the sample
  std::optional<std::size_t> label_;        ///< the column whose labels are kept
  std::vector<char> is_used_;
  Values values_;
  LabelList labels_;
};

}  // namespace momenta::data
