#include "data/forms/hdf5.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "data/forms/array.hpp"
#include "data/forms/choice.hpp"
#include "data/forms/table.hpp"
#include "store/hdf5.hpp"

namespace momenta::data {
namespace {

using store::hdf5::Element;
using store::hdf5::Node;

Shape shape_of(const Node& array) {
  const store::hdf5::Shape extents = array.shape();
  return {extents.begin(), extents.end()};
}

bool holds_numbers(const Node& node) {
  return node.element() != Element::text && node.element() != Element::other;
}

std::string chosen_array(const Node& root, const std::string& wanted, Piece piece) {
  if (!wanted.empty() && root.has(wanted)) return wanted;
  std::vector<Entry> entries;
  for (const std::string& path : root.datasets()) {
    const Node array = root.open(path);
    entries.push_back(holds_numbers(array) ? array_entry(path, shape_of(array)) : Entry{path});
  }
  return entries.at(choose_entry(entries, wanted, piece)).name;
}

/// How many values the array holds, which must be within the limits.
std::size_t count_values(const Node& array, const Wanted& wanted) {
  const std::size_t count = checked_count(shape_as_rows(shape_of(array), wanted));
  if (array.shape().empty()) throw Flaw("holds a single value, not one for each row");
  if (static_cast<double>(count) > most_expanded(static_cast<double>(array.source_bytes())))
    throw expansion_flaw();
  return count;
}

template <class Take>
void for_each_row(const Node& array, std::size_t count, Take take) {
  const std::size_t rows = array.shape()[0];
  const std::size_t width = count / rows;
  const std::size_t rows_at_once = std::max<std::size_t>(1, (1 << 22) / width);
  for (std::size_t row = 0; row < rows; row += rows_at_once) {
    const std::vector<double> block = array.read_rows(row, std::min(rows_at_once, rows - row));
    for (std::size_t at = 0; at < block.size(); at += width) take(Row(block).subspan(at, width));
  }
}

/// pandas keeps the columns of each type in "block<n>_values", and their headings in "block<n>_items".
std::vector<std::string> pandas_headings(const Node& root, const std::string& name, const Shape& shape) {
  if (!name.ends_with("_values") || shape.size() != 2) return {};
  const std::string items = name.substr(0, name.rfind('_')) + "_items";
  if (!root.has(items) || root.open(items).shape() != store::hdf5::Shape{shape[1]}) return {};
  return root.open(items).fixed_texts();
}

Dataset read_frame(const Node& array, std::size_t count, const std::vector<std::string>& headings,
                   const std::string& list, const Wanted& wanted) {
  Table table(headed_columns({headings}, headings.size()), list, {}, wanted, "row");
  std::size_t rows = 0;
  for_each_row(array, count, [&](Row row) { table.add(row, ++rows); });
  return std::move(table).finish("a pandas block, without any columns of another type");
}

Dataset read_words(const Node& array, const Wanted& wanted) {
  LabelList labels(wanted, "row");
  std::size_t rows = 0;
  for (const std::string& word :
       array.element() == Element::text ? array.read<std::string>() : array.fixed_texts())
    labels.add(word, ++rows);
  return std::move(labels).as_dataset();
}

/// Many square images, one after another. Read the other way, they would not be square.
bool is_surely_as_stored(const Shape& shape, const Description& stored) {
  if (shape.size() > 2) return shape.back() == shape[shape.size() - 2] && shape.back() != shape[0];
  return stored.storage == Storage::pixels && square_side(shape[1]) >= 4 && shape[0] > shape[1];
}

Dataset read_plain(const Node& array, std::size_t count, const std::string& order, const Wanted& wanted) {
  const std::vector<std::string> orders = {"transposed", "stored"};
  if (!order.empty() && std::ranges::count(orders, order) == 0)
    throw Doubt("holds an array, for which the text after # cannot be " + quote_text(order),
                {orders[1], orders[0]});
  Values values(count);
  for_each_row(array, count, [&](Row row) {
    for (const double value : row) values.add(value);
  });
  Shape shape = shape_of(array);
  const bool is_transposed = order == orders[0];
  if (is_transposed) std::ranges::reverse(shape);
  const bool is_matlab = order.empty() && array.has_attribute("MATLAB_class") && !wanted.is_labels();
  Dataset set;
  if (!is_matlab || !wanted.label_column)
    set = finish_array(std::move(values), shape_as_rows(shape, wanted), is_transposed, wanted);
  if (is_matlab && (wanted.label_column || !is_surely_as_stored(shape, set.description))) {
    throw Doubt(
        "was written by MATLAB, which stores an array transposed, so the images may be its rows or its "
        "columns",
        orders);
  }
  return is_transposed ? within("transposed", std::move(set)) : set;
}

}  // namespace

Dataset read_hdf5(const std::filesystem::path& file, const std::string& part, const Wanted& wanted) {
  const Node root = store::hdf5::open_file(file);
  const std::string path = part.substr(part.starts_with('/') ? 1 : 0);
  const std::size_t end =
      path.empty() || root.has(path) ? path.size() : std::min(path.rfind('#'), path.size());
  const std::string name = chosen_array(root, path.substr(0, end), wanted.piece);
  const std::string inner = path.substr(std::min(end + 1, path.size()));
  const Node array = root.open(name);
  const std::size_t count = count_values(array, wanted);
  const std::vector<std::string> headings = pandas_headings(root, name, shape_of(array));
  try {
    return within("HDF5 dataset " + quote_text('/' + name),
                  wanted.is_labels() && !holds_numbers(array) ? read_words(array, wanted)
                  : wanted.is_labels() || headings.empty()
                      ? read_plain(array, count, inner, wanted)
                      : read_frame(array, count, headings, inner, wanted));
  } catch (const Doubt& doubt) {
    throw doubt.between(name + '#', "");
  }
}

}  // namespace momenta::data
