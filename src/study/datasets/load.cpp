#include "study/datasets/load.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "data/forms/choice.hpp"
#include "data/forms/values.hpp"
#include "store/hdf5.hpp"
#include "study/json.hpp"

namespace momenta::study {
namespace {

std::string likely_images(const store::hdf5::Node& root) {
  using store::hdf5::Element;
  std::vector<data::Entry> entries;
  for (const std::string& path : root.datasets()) {
    const store::hdf5::Node array = root.open(path);
    const bool holds_numbers = array.element() != Element::text && array.element() != Element::other;
    entries.push_back({path, holds_numbers && array.shape().size() >= 2});
  }
  return entries.at(data::choose_entry(entries, "")).name;
}

data::Dataset read_hdf5_images(const std::filesystem::path& file, const std::string& part) {
  const store::hdf5::Node root = store::hdf5::open_file(file);
  const std::string name = part.empty() ? likely_images(root) : part.substr(part.starts_with('/') ? 1 : 0);
  const store::hdf5::Node array = root.open(name);
  const store::hdf5::Shape extents = array.shape();
  const data::Shape shape(extents.begin(), extents.end());
  const std::size_t count = data::checked_count(shape);
  if (static_cast<double>(count) > data::most_expanded(static_cast<double>(array.source_bytes())))
    throw data::expansion_flaw();

  data::Values values(count);
  const std::size_t rows_at_once = std::max<std::size_t>(1, (1 << 22) / (count / shape[0]));
  for (std::size_t row = 0; row < shape[0]; row += rows_at_once) {
    for (const double value : array.read_rows(row, std::min(rows_at_once, extents[0] - row)))
      values.add(value);
  }
  data::Dataset set = std::move(values).finish(shape);
  set.description.form = "HDF5 dataset " + quote_text('/' + name);
  return set;
}

struct Spread {
  double least = 0;
  double greatest = 0;
  double mean = 0;
  double zeros = 0;  ///< their share
};

Spread spread_of(const data::Dataset& set) {
  const std::size_t count = set.description.images * set.description.features();
  Spread spread{set.stored_value(0), set.stored_value(0)};
  for (std::size_t place = 0; place < count; ++place) {
    const double value = set.stored_value(place);
    spread = {std::min(spread.least, value), std::max(spread.greatest, value), spread.mean + value,
              spread.zeros + (value == 0 ? 1 : 0)};
  }
  spread.mean /= static_cast<double>(count);
  spread.zeros /= static_cast<double>(count);
  return spread;
}

}  // namespace

data::Located load_dataset(const std::string& data) { return data::load(data, read_hdf5_images); }

std::string describe_dataset(const std::string& data, bool as_json) {
  const data::Located found = load_dataset(data);
  const data::Description& d = found.dataset.description;
  const Spread spread = spread_of(found.dataset);
  const char* storage = d.storage == data::Storage::pixels    ? "pixels"
                        : d.storage == data::Storage::float32 ? "float32"
                                                              : "float64";
  if (as_json) {
    const Json json = {{"name", d.name},           {"file", found.file.string()},
                       {"form", d.form},           {"images", d.images},
                       {"features", d.features()}, {"height", d.height},
                       {"width", d.width},         {"values", storage},
                       {"least", spread.least},    {"greatest", spread.greatest},
                       {"mean", spread.mean},      {"zeros", spread.zeros},
                       {"checksum", d.checksum}};
    return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
  }
  return fmt::format(
      "name      {}\nfile      {}\nform      {}\nimages    {}\nfeatures  {} ({} x {})\nvalues    {}\n"
      "range     {:.6g} to {:.6g}, mean {:.6g}, {:.1f}% zeros\nmemory    {}\nchecksum  {}\n",
      d.name, found.file.string(), d.form, d.images, d.features(), d.height, d.width,
      d.storage == data::Storage::pixels ? "pixels: 0 to 255 stand for 0 to 1"
                                         : std::string(storage) + ", used as they are",
      spread.least, spread.greatest, spread.mean, 100 * spread.zeros,
      bytes_text(static_cast<double>(found.dataset.bytes.size())), d.checksum);
}

}  // namespace momenta::study
