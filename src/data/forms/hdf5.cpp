#include "data/forms/hdf5.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "data/forms/choice.hpp"
#include "data/forms/values.hpp"
#include "store/hdf5.hpp"

namespace momenta::data {
namespace {

std::string likely_images(const store::hdf5::Node& root) {
  using store::hdf5::Element;
  std::vector<Entry> entries;
  for (const std::string& path : root.datasets()) {
    const store::hdf5::Node array = root.open(path);
    const bool holds_numbers = array.element() != Element::text && array.element() != Element::other;
    entries.push_back({path, holds_numbers && array.shape().size() >= 2});
  }
  return entries.at(choose_entry(entries, "")).name;
}

}  // namespace

Dataset read_hdf5(const std::filesystem::path& file, const std::string& part) {
  const store::hdf5::Node root = store::hdf5::open_file(file);
  const std::string name = part.empty() ? likely_images(root) : part.substr(part.starts_with('/') ? 1 : 0);
  const store::hdf5::Node array = root.open(name);
  const store::hdf5::Shape extents = array.shape();
  const Shape shape(extents.begin(), extents.end());
  const std::size_t count = checked_count(shape);
  if (static_cast<double>(count) > most_expanded(static_cast<double>(array.source_bytes())))
    throw expansion_flaw();

  Values values(count);
  const std::size_t rows_at_once = std::max<std::size_t>(1, (1 << 22) / (count / shape[0]));
  for (std::size_t row = 0; row < shape[0]; row += rows_at_once) {
    for (const double value : array.read_rows(row, std::min(rows_at_once, extents[0] - row)))
      values.add(value);
  }
  Dataset set = std::move(values).finish(shape);
  set.description.form = "HDF5 dataset " + quote_text('/' + name);
  return set;
}

}  // namespace momenta::data
