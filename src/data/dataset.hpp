#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace momenta::data {

/// How the values are held. A pixel is a byte that stands for byte / 255.
enum class Storage { pixels, float32, float64 };

/// What identifies a data set, without its values.
struct Description {
  std::string name;      ///< "mnist" or "fashion-mnist" when the content is that, else the file's name
  std::string checksum;  ///< SHA-256 of the values as an IDX file, whatever form they came in
  std::size_t images = 0;
  std::size_t height = 0;
  std::size_t width = 0;
  Storage storage = Storage::pixels;
  std::string form;  ///< how the file was read, such as "gzip, CSV from line 2, leaving out column 1"

  std::size_t features() const { return height * width; }
};

/// Images, or any rows of numbers, one after another.
struct Dataset {
  Description description;
  std::span<const std::uint8_t> bytes;
  std::shared_ptr<const void> owner;  ///< keeps `bytes` alive

  std::shared_ptr<const std::vector<double>> centre;  ///< if set, subtracted from each image
  double scale = 1;

  /// `place` counts through the features of one image after another.
  double stored_value(std::size_t place) const {
    if (description.storage == Storage::pixels) return bytes[place] / 255.0;
    if (description.storage == Storage::float32) return reinterpret_cast<const float*>(bytes.data())[place];
    return reinterpret_cast<const double*>(bytes.data())[place];
  }
  /// What a network sees.
  double value(std::size_t image, std::size_t feature) const {
    return scale *
           (stored_value(image * description.features() + feature) - (centre ? (*centre)[feature] : 0));
  }
  /// The inverse of that.
  double as_stored(double value, std::size_t feature) const {
    return value / scale + (centre ? (*centre)[feature] : 0);
  }
  bool is_plain_pixels() const { return description.storage == Storage::pixels && !centre && scale == 1; }
};

/// Gives `set`, which has its values and their shape, its checksum and its name.
Dataset identified(Dataset set, std::string file_name);

/// Wraps `pixels`, which holds whole images.
Dataset make_dataset(std::string name, std::size_t height, std::size_t width,
                     std::vector<std::uint8_t> pixels);

/// The mean of the first so many images, as they are stored.
std::vector<double> mean_image(const Dataset& set, std::size_t images);

/// The side of a square of that area, or 0.
std::size_t square_side(std::size_t area);

}  // namespace momenta::data
