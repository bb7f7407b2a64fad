#include "store/table.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <type_traits>

#include "core/error.hpp"
#include "core/interruption.hpp"
#include "core/settings.hpp"

namespace momenta::store {
namespace {

template <class T>
T absent() {
  if constexpr (std::is_same_v<T, double>) {
    return std::numeric_limits<double>::quiet_NaN();
  } else if constexpr (std::is_same_v<T, std::int64_t>) {
    return -1;
  } else {
    return {};
  }
}

bool is_absent(double value) { return std::isnan(value); }
bool is_absent(std::int64_t value) { return value == -1; }
bool is_absent(const std::string& value) { return value.empty(); }

/// A value as a cell of a type that comes no earlier in `Column`, and so can hold it.
template <class To, class From>
To widened(const From& value) {
  if constexpr (std::is_same_v<To, From>) {
    return value;
  } else if constexpr (std::is_same_v<To, std::string>) {
    return is_absent(value) ? "" : momenta::to_text(Setting(value));
  } else if constexpr (std::is_same_v<To, double> && std::is_same_v<From, std::int64_t>) {
    return is_absent(value) ? absent<double>() : static_cast<double>(value);
  } else {
    throw std::logic_error("a column cannot be narrowed");
  }
}

/// The column, able to hold cells of type T. Whole numbers beside others become those, and numbers beside
/// texts become texts. It is made with `rows` absent cells if it is new.
template <class T>
Column& column_for(std::map<std::string, Column>& columns, const std::string& name, std::size_t rows) {
  Column& column = columns.try_emplace(name, std::vector<T>()).first->second;
  const auto convert = [&](const auto& cells) {
    std::vector<T> wider;
    wider.reserve(cells.size());
    for (const auto& cell : cells) wider.push_back(widened<T>(cell));
    return wider;
  };
  if (column.index() < Column(std::vector<T>()).index()) column = std::visit(convert, column);
  std::visit([&]<class Held>(std::vector<Held>& cells) { cells.resize(rows, absent<Held>()); }, column);
  return column;
}

void pad(std::map<std::string, Column>& columns, std::size_t rows) {
  for (auto& entry : columns) {
    std::visit([&]<class T>(std::vector<T>& cells) { cells.resize(rows, absent<T>()); }, entry.second);
  }
}

}  // namespace

Table::Table(std::map<std::string, Column> columns) : columns_(std::move(columns)) {
  for (const auto& [name, column] : columns_) {
    const std::size_t size = std::visit([](const auto& cells) { return cells.size(); }, column);
    if (name == columns_.begin()->first) rows_ = size;
    if (size != rows_) throw InputError("the column \"" + name + "\" differs in length from the others");
  }
}

std::optional<Cell> Table::cell(const std::string& column, std::size_t row) const {
  const auto found = columns_.find(column);
  if (found == columns_.end()) return std::nullopt;
  return std::visit(
      [&](const auto& cells) {
        return is_absent(cells.at(row)) ? std::nullopt : std::optional<Cell>(cells[row]);
      },
      found->second);
}

double Table::number(const std::string& column, std::size_t row) const {
  const std::optional<Cell> found = cell(column, row);
  if (!found || std::holds_alternative<std::string>(*found)) return absent<double>();
  const auto* whole = std::get_if<std::int64_t>(&*found);
  return whole != nullptr ? static_cast<double>(*whole) : std::get<double>(*found);
}

const std::string& Table::text(const std::string& column, std::size_t row) const {
  static const std::string none;
  const auto found = columns_.find(column);
  const auto* cells =
      found == columns_.end() ? nullptr : std::get_if<std::vector<std::string>>(&found->second);
  return cells == nullptr ? none : cells->at(row);
}

Fields Table::row(std::size_t row) const {
  Fields fields;
  for (const auto& entry : columns_) {
    if (auto value = cell(entry.first, row)) fields.emplace(entry.first, std::move(*value));
  }
  return fields;
}

Fields Table::attributes(const std::string& column) const {
  const auto found = attributes_.find(column);
  Fields all = found == attributes_.end() ? Fields{} : found->second;
  all.try_emplace("role", std::string(to_text(usual_role(column))));
  return all;
}

void Table::add_attributes(const ColumnAttributes& more) {
  for (const auto& [column, fields] : more) attributes_[column].insert(fields.begin(), fields.end());
}

Role Table::role(const std::string& column) const {
  const auto word = field_or<std::string>(attributes(column), "role", "");
  return word == to_text(Role::parameter) ? Role::parameter
         : word == to_text(Role::result)  ? Role::result
                                          : Role::info;
}

void Table::append(const Fields& row) {
  pad(columns_, ++rows_);
  for (const auto& [name, value] : row) set(name, rows_ - 1, value);
}

void Table::append(const Table& other, const std::vector<std::size_t>& chosen) {
  if (chosen.empty()) return;
  add_attributes(other.attributes_);
  for (const auto& entry : other.columns_) {
    heed_stop();
    std::visit(
        [&]<class T>(const std::vector<T>& from) {
          const auto lacks = [&](std::size_t row) { return is_absent(from.at(row)); };
          if (std::is_same_v<T, std::string> && std::all_of(chosen.begin(), chosen.end(), lacks)) return;
          std::visit(
              [&]<class To>(std::vector<To>& to) {
                for (const std::size_t row : chosen) to.push_back(widened<To>(from.at(row)));
              },
              column_for<T>(columns_, entry.first, rows_));
        },
        entry.second);
  }
  rows_ += chosen.size();
  pad(columns_, rows_);
}

void Table::set(const std::string& column, std::size_t row, const Cell& value) {
  std::visit(
      [&]<class T>(const T& held) {
        std::visit([&]<class To>(std::vector<To>& cells) { cells.at(row) = widened<To>(held); },
                   column_for<T>(columns_, column, rows_));
      },
      value);
}

void Table::reorder(const std::vector<std::size_t>& order) {
  for (auto& entry : columns_) {
    heed_stop();
    std::visit(
        [&]<class T>(std::vector<T>& cells) {
          std::vector<T> sorted;
          sorted.reserve(order.size());
          for (const std::size_t row : order) sorted.push_back(std::move(cells.at(row)));
          cells = std::move(sorted);
        },
        entry.second);
  }
  rows_ = order.size();
}

}  // namespace momenta::store
