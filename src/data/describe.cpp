#include "data/describe.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "data/locate.hpp"

namespace momenta::data {
namespace {

struct Spread {
  double least = 0;
  double greatest = 0;
  double mean = 0;
  double zeros = 0;  ///< their share
};

Spread spread_of(const Dataset& set) {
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

std::string describe_dataset(const std::string& data, bool as_json) {
  const Located found = load(data);
  const Description& d = found.dataset.description;
  const Spread spread = spread_of(found.dataset);
  const char* storage = d.storage == Storage::pixels    ? "pixels"
                        : d.storage == Storage::float32 ? "float32"
                                                        : "float64";
  if (as_json) {
    const nlohmann::ordered_json json = {{"name", d.name},           {"file", found.file.string()},
                                         {"form", d.form},           {"images", d.images},
                                         {"features", d.features()}, {"height", d.height},
                                         {"width", d.width},         {"values", storage},
                                         {"least", spread.least},    {"greatest", spread.greatest},
                                         {"mean", spread.mean},      {"zeros", spread.zeros},
                                         {"checksum", d.checksum}};
    return json.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + '\n';
  }
  return fmt::format(
      "name      {}\nfile      {}\nform      {}\nimages    {}\nfeatures  {} ({} x {})\nvalues    {}\n"
      "range     {:.6g} to {:.6g}, mean {:.6g}, {:.1f}% zeros\nmemory    {}\nchecksum  {}\n",
      d.name, found.file.string(), d.form, d.images, d.features(), d.height, d.width,
      d.storage == Storage::pixels ? "pixels: 0 to 255 stand for 0 to 1"
                                   : std::string(storage) + ", used as they are",
      spread.least, spread.greatest, spread.mean, 100 * spread.zeros,
      bytes_text(static_cast<double>(found.dataset.bytes.size())), d.checksum);
}

}  // namespace momenta::data
