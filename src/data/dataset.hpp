#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace momenta::data {

/// What identifies a data set, without its pixels.
struct Description {
  std::string name;      ///< "mnist" or "fashion-mnist" when the content is that, else the file's name
  std::string checksum;  ///< SHA-256 of the uncompressed IDX content
  std::size_t images = 0;
  std::size_t height = 0;
  std::size_t width = 0;

  std::size_t features() const { return height * width; }
};

/// Images of one byte a pixel. A network sees each pixel as Real(byte) / Real(255).
struct Dataset {
  Description description;
  std::span<const std::uint8_t> pixels;
  std::shared_ptr<const void> owner;  ///< keeps `pixels` alive

  std::span<const std::uint8_t> image(std::size_t index) const {
    return pixels.subspan(index * description.features(), description.features());
  }
};

/// Wraps `pixels`, which holds whole images, and identifies them by their content.
Dataset make_dataset(std::string name, std::size_t height, std::size_t width,
                     std::vector<std::uint8_t> pixels);

}  // namespace momenta::data
