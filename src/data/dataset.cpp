#include "data/dataset.hpp"

#include <utility>

#include "core/digest.hpp"
#include "data/known.hpp"

namespace momenta::data {

Dataset make_dataset(std::string name, std::size_t height, std::size_t width,
                     std::vector<std::uint8_t> pixels) {
  const std::size_t images = pixels.size() / (height * width);
  std::vector<std::uint8_t> header = {0, 0, 8, 3};
  for (const std::size_t extent : {images, height, width}) {
    for (const int shift : {24, 16, 8, 0}) header.push_back(static_cast<std::uint8_t>(extent >> shift));
  }
  std::string checksum = sha256({std::as_bytes(std::span(header)), std::as_bytes(std::span(pixels))});
  for (const KnownSet& known : known_sets) {
    if (known.checksum == checksum) {
      name = known.name;
      break;
    }
    // A file that is merely called "mnist" must not pass for it in tables.
    if (known.name == name) name.insert(0, "./");
  }
  const auto owner = std::make_shared<const std::vector<std::uint8_t>>(std::move(pixels));
  return {.description = {std::move(name), std::move(checksum), images, height, width},
          .pixels = *owner,
          .owner = owner};
}

}  // namespace momenta::data
