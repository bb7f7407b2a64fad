#include "data/dataset.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "core/digest.hpp"
#include "data/known.hpp"

namespace momenta::data {
namespace {

/// Only the count of features enters, as a table does not tell the shape of its images.
std::string checksum_of(const Dataset& set) {
  const Description& d = set.description;
  constexpr std::array<std::uint8_t, 3> type_codes = {0x08, 0x0d, 0x0e};
  std::vector<std::uint8_t> header = {0, 0, type_codes.at(static_cast<std::size_t>(d.storage)), 3};
  const std::size_t height = std::max<std::size_t>(square_side(d.features()), 1);
  for (const std::size_t extent : {d.images, height, d.features() / height}) {
    for (const int shift : {24, 16, 8, 0}) header.push_back(static_cast<std::uint8_t>(extent >> shift));
  }
  return sha256({std::as_bytes(std::span(header)), std::as_bytes(set.bytes)});
}

}  // namespace

std::size_t square_side(std::size_t area) {
  const auto side = static_cast<std::size_t>(std::llround(std::sqrt(static_cast<double>(area))));
  return side * side == area ? side : 0;
}

std::vector<double> mean_image(const Dataset& set, std::size_t images) {
  std::vector<double> mean(set.description.features());
  for (std::size_t image = 0, place = 0; image < images; ++image) {
    for (double& sum : mean) sum += set.stored_value(place++);
  }
  for (double& sum : mean) sum /= static_cast<double>(images);
  return mean;
}

Dataset identified(Dataset set, std::string file_name) {
  Description& description = set.description;
  description.checksum = checksum_of(set);
  description.name = std::move(file_name);
  for (const KnownSet& known : known_sets) {
    if (known.checksum == description.checksum) {
      description.name = known.name;
      break;
    }
    // A file that is merely called "mnist" must not pass for it in tables.
    if (known.name == description.name) description.name.insert(0, "./");
  }
  return set;
}

Dataset make_dataset(std::string name, std::size_t height, std::size_t width,
                     std::vector<std::uint8_t> pixels) {
  const auto owner = std::make_shared<const std::vector<std::uint8_t>>(std::move(pixels));
  return identified(
      {{.images = owner->size() / (height * width), .height = height, .width = width}, *owner, owner},
      std::move(name));
}

}  // namespace momenta::data
