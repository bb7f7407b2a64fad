#include "data/forms/array.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/forms/table.hpp"

namespace momenta::data {
namespace {

Dataset labels_of(const Dataset& array, const Wanted& wanted) {
  LabelList labels(wanted, "row");
  std::vector<double> row(array.description.features());
  for (std::size_t i = 0; i < array.description.images; ++i) {
    array.copy_values(i, 0, std::span(row));
    const auto hot = std::ranges::find(row, 1);
    if (row.size() > 1 && (hot == row.end() || std::ranges::count(row, 0) + 1 != std::ssize(row))) {
      throw Flaw(fmt::format("has {} values in row {}, which are not one-hot; give one label for each row",
                             row.size(), i + 1));
    }
    labels.add(row.size() > 1 ? static_cast<double>(hot - row.begin()) : row[0], i + 1);
  }
  return std::move(labels).as_dataset();
}

Dataset with_label_column(const Dataset& array, const Wanted& wanted) {
  std::vector<double> row(array.description.features());
  Table table(headed_columns({}, row.size()), "1-", {}, wanted, "row");
  for (std::size_t i = 0; i < array.description.images; ++i) {
    array.copy_values(i, 0, std::span(row));
    table.add(row, i + 1);
  }
  return std::move(table).finish("as a table");
}

}  // namespace

Shape shape_as_rows(Shape shape, const Wanted& wanted) {
  if (!wanted.is_labels()) return shape;
  const std::string stored = shape_text(shape);
  std::erase(shape, 1);
  if (shape.size() > 2) throw Flaw(fmt::format("holds {} values, not a label for each row", stored));
  shape.resize(2, 1);
  return shape;
}

Dataset finish_array(Values values, const Shape& shape, bool column_major, const Wanted& wanted) {
  const bool holds_labels = wanted.is_labels() || wanted.label_column;
  Dataset array =
      std::move(values).finish(shape, holds_labels ? Scaling::none : wanted.scaling, column_major);
  if (!holds_labels) return array;
  return (wanted.is_labels() ? labels_of : with_label_column)(array, wanted);
}

}  // namespace momenta::data
