#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/fields.hpp"
#include "store/columns.hpp"

namespace momenta::store {

/// A cell that a row lacks is NaN, −1 or the empty string. A column that is given several types takes the
/// last.
using Column = std::variant<std::vector<std::int64_t>, std::vector<double>, std::vector<std::string>>;

/// The attributes of each column, such as its "role".
using ColumnAttributes = std::map<std::string, Fields>;

/// Rows of named cells, held by column as /index stores them.
class Table {
 public:
  Table() = default;
  /// Throws InputError unless the columns are equally long.
  explicit Table(std::map<std::string, Column> columns);

  std::size_t rows() const { return rows_; }
  const std::map<std::string, Column>& columns() const { return columns_; }
  bool has(const std::string& column) const { return columns_.contains(column); }

  /// Nothing where the column is absent or the row lacks the cell.
  std::optional<Cell> cell(const std::string& column, std::size_t row) const;
  /// NaN where there is no number.
  double number(const std::string& column, std::size_t row) const;
  /// Empty where there is no text.
  const std::string& text(const std::string& column, std::size_t row) const;
  /// The cells that the row has.
  Fields row(std::size_t row) const;

  Fields attributes(const std::string& column) const;
  /// Those that the table already has stay. They may be given before their columns.
  void add_attributes(const ColumnAttributes& more);
  void set_role(const std::string& column, Role role) {
    attributes_[column]["role"] = std::string(to_text(role));
  }
  Role role(const std::string& column) const;

  /// Adds columns as needed.
  void append(const Fields& row);
  /// Adds the chosen rows of `other`, in that order, without the text columns that they all lack.
  void append(const Table& other, const std::vector<std::size_t>& chosen);
  void set(const std::string& column, std::size_t row, const Cell& value);
  /// Keeps the rows that `order` names, each at most once, in that order.
  void reorder(const std::vector<std::size_t>& order);

 private:
  std::size_t rows_ = 0;
  std::map<std::string, Column> columns_;
  ColumnAttributes attributes_;
};

}  // namespace momenta::store
