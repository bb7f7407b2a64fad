#include "data/describe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "data/forms/csv_text.hpp"
#include "data/request.hpp"
#include "store/reading.hpp"

namespace momenta::data {
namespace {

struct Spread {
  double least = 0;
  double greatest = 0;
  double mean = 0;
  double zeros = 0;  ///< their share
};

Spread spread_of(const Dataset& set) {
  const bool is_sparse = set.description.storage == Storage::sparse;
  const SparseRows rows = is_sparse ? set.sparse_rows() : SparseRows{};
  const std::size_t count = set.description.images * set.description.features();
  const std::size_t held = is_sparse ? rows.columns.size() : count;
  const double first = held < count ? 0 : set.stored_value(0);
  Spread spread{first, first, 0, static_cast<double>(count - held)};
  for (std::size_t place = 0; place < held; ++place) {
    const double value = is_sparse ? rows.value(place) : set.stored_value(place);
    spread = {std::min(spread.least, value), std::max(spread.greatest, value), spread.mean + value,
              spread.zeros + (value == 0 ? 1 : 0)};
  }
  spread.mean /= static_cast<double>(count);
  spread.zeros /= static_cast<double>(count);
  return spread;
}

Located load_for_info(const std::string& data, const std::string& labels) {
  if (labels.empty()) return load(data);
  const bool is_file = store::type_of(file_of(labels)) == std::filesystem::file_type::regular;
  Setting named = is_file ? std::filesystem::absolute(labels).string() : labels;
  if (const std::size_t number = whole_number(labels); number > 0) named = static_cast<std::int64_t>(number);
  return load(Request(Use::classes, {{"data", data}, {"labels", named}})).training;
}

std::string values_text(const Dataset& set, const std::string& storage) {
  if (set.description.storage == Storage::pixels) return "pixels: 0 to 255 stand for 0 to 1";
  const bool is_sparse = set.description.storage == Storage::sparse;
  return fmt::format(
      "{}, {}",
      is_sparse ? "sparse with " + count_text(set.sparse_rows().columns.size(), "non-zero") : storage,
      set.description.conventions.scaling == Scaling::divided ? "which a network divides by 255"
                                                              : "used as they are");
}

}  // namespace

std::string describe_dataset(const std::string& data, const std::string& labels, bool as_json) {
  const Located found = load_for_info(data, labels);
  const Description& d = found.dataset.description;
  const Labels* own = found.dataset.labels.get();
  const Spread spread = spread_of(found.dataset);
  const char* storage =
      std::array{"pixels", "float32", "float64", "sparse"}.at(static_cast<std::size_t>(d.storage));
  if (as_json) {
    nlohmann::ordered_json json = {{"name", d.name},           {"file", found.file.string()},
                                   {"form", d.form},           {"images", d.images},
                                   {"features", d.features()}, {"height", d.height},
                                   {"width", d.width},         {"values", storage},
                                   {"least", spread.least},    {"greatest", spread.greatest},
                                   {"mean", spread.mean},      {"zeros", spread.zeros},
                                   {"checksum", d.checksum}};
    if (own != nullptr) {
      json["classes"] = own->classes;
      json["labels_checksum"] = own->checksum;
    }
    return json.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + '\n';
  }
  return fmt::format(
      "name      {}\nfile      {}\nform      {}\nimages    {}\nfeatures  {} ({} x {})\n{}values    {}\n"
      "range     {:.6g} to {:.6g}, mean {:.6g}, {:.1f}% zeros\nmemory    {}\nchecksum  {}\n",
      d.name, found.file.string(), d.form, d.images, d.features(), d.height, d.width,
      own != nullptr ? "labels    " + own->classes_text() + '\n' : "", values_text(found.dataset, storage),
      spread.least, spread.greatest, spread.mean, 100 * spread.zeros,
      bytes_text(static_cast<double>(found.dataset.bytes.size())), d.checksum);
}

}  // namespace momenta::data
