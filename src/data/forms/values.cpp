#include "data/forms/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/text.hpp"

namespace momenta::data {
namespace {

/// Covers float32, and text with six decimals.
constexpr double fraction_tolerance = 6e-7;

template <class T>
std::vector<T> in_row_major_order(const std::vector<T>& values, const Shape& shape) {
  std::vector<std::size_t> columns = {0};  // where each feature begins
  std::size_t stride = shape[0];
  for (std::size_t axis = 1; axis < shape.size(); stride *= shape[axis++]) {
    std::vector<std::size_t> finer;
    for (const std::size_t column : columns) {
      for (std::size_t i = 0; i < shape[axis]; ++i) finer.push_back(column + i * stride);
    }
    columns = std::move(finer);
  }
  std::vector<T> ordered;
  ordered.reserve(values.size());
  for (std::size_t image = 0; image < shape[0]; ++image) {
    for (const std::size_t column : columns) ordered.push_back(values[column + image]);
  }
  return ordered;
}

/// A flat row of pixels is taken for a square where it can be one. Channels that come first are stacked.
Description describe_shape(Shape shape, std::size_t count, Storage storage) {
  const std::size_t images = shape[0];
  const std::size_t features = count / images;
  shape.erase(shape.begin());
  std::erase(shape, 1);
  std::size_t height = storage == Storage::pixels ? std::max<std::size_t>(square_side(features), 1) : 1;
  if (shape.size() > 1) height = shape.front() < shape.back() ? features / shape.back() : shape.front();
  return {.images = images, .height = height, .width = features / height, .storage = storage};
}

template <class T>
Dataset hold(std::vector<T> values, const Shape& shape, bool column_major, Storage storage) {
  if (column_major) values = in_row_major_order(values, shape);
  const auto owner = std::make_shared<const std::vector<T>>(std::move(values));
  return {describe_shape(shape, owner->size(), storage),
          {reinterpret_cast<const std::uint8_t*>(owner->data()), owner->size() * sizeof(T)},
          owner};
}

bool is_float(double value) {
  return std::abs(value) <= std::numeric_limits<float>::max() && static_cast<float>(value) == value;
}

}  // namespace

std::string shape_text(const Shape& shape) {
  std::vector<std::string> extents;
  for (const std::uint64_t extent : shape) extents.push_back(std::to_string(extent));
  return shape.empty() ? "1" : join(extents, " x ");
}

std::size_t checked_count(const Shape& shape) {
  if (shape.size() < 2) {
    throw Flaw(
        fmt::format("holds a single list of {} values, probably labels, not images; give the file named like "
                    "train-images-idx3-ubyte, or an array with a row for each image",
                    shape_text(shape)));
  }
  if (std::ranges::count(shape, 0) > 0) throw Flaw("holds no values: its shape is " + shape_text(shape));
  double count = 1;
  for (const std::uint64_t extent : shape) count *= static_cast<double>(extent);
  if (count > most_values) {
    throw Flaw(fmt::format("claims {} values, beyond the limit of {:.0f}", shape_text(shape), most_values));
  }
  return static_cast<std::size_t>(count);
}

Dataset within(const std::string& wrapper, Dataset set) {
  set.description.form.insert(0, wrapper + (set.description.form.empty() ? "" : ", "));
  return set;
}

void Values::turn_to_fractions() {
  kind_ = Kind::fractions;
  if (largest_code_ == 0) return;
  std::ranges::replace(codes_, 1, 255);
  fractions_[255] = 1;
}

void Values::turn_to_doubles() {
  doubles_.reserve(std::max(expected_, codes_.size()));
  for (const std::uint8_t code : codes_) doubles_.push_back(kind_ == Kind::whole ? code : fractions_[code]);
  codes_ = std::vector<std::uint8_t>();
  kind_ = Kind::other;
}

bool Values::add_as_code(double value) {
  if (!(value >= 0 && value <= 255)) return false;
  auto code = static_cast<std::uint8_t>(value);
  if (kind_ == Kind::whole && code != value) {
    if (largest_code_ > 1) return false;
    turn_to_fractions();
  }
  if (kind_ == Kind::fractions && value != 0) {
    code = static_cast<std::uint8_t>(std::lround(std::min(value, 1.0) * 255));
    if (code == 0 || std::abs(value - code / 255.0) > fraction_tolerance) return false;
    if (fractions_[code] != 0 && fractions_[code] != value) return false;
    fractions_[code] = value;
  }
  largest_code_ = std::max(largest_code_, code);
  codes_.push_back(code);
  return true;
}

void Values::add(double value) {
  if (kind_ != Kind::other) {
    if (add_as_code(value)) return;
    turn_to_doubles();
  }
  if (!std::isfinite(value)) {
    throw Flaw(fmt::format("holds {} as its value number {}; fill in or leave out what is missing", value,
                           doubles_.size() + 1));
  }
  doubles_.push_back(value + 0.0);  // −0 becomes 0, as it does among pixels
}

void Values::add_bytes(std::span<const char> bytes) {
  const std::span codes(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
  for (const std::uint8_t code : codes) largest_code_ = std::max(largest_code_, code);
  codes_.insert(codes_.end(), codes.begin(), codes.end());
}

Scaling Values::apply(Scaling scaling) {
  const bool are_bytes = kind_ == Kind::whole && largest_code_ > 1;
  if (scaling == Scaling::by_content)
    scaling = are_bytes ? Scaling::divided : kind_ == Kind::other ? Scaling::none : Scaling::fractions;
  if (scaling == Scaling::divided && kind_ == Kind::whole) return scaling;
  if (scaling == Scaling::fractions && !are_bytes) {
    if (kind_ == Kind::whole) turn_to_fractions();
    return scaling;
  }
  if (kind_ != Kind::other) turn_to_doubles();
  if (scaling == Scaling::divided) {
    for (double& value : doubles_) value /= 255;
  }
  return scaling;
}

Dataset Values::finish(const Shape& shape, Scaling scaling, bool column_major) && {
  const bool were_fractions = kind_ == Kind::fractions;
  scaling = apply(scaling);
  Dataset set =
      kind_ != Kind::other ? hold(std::move(codes_), shape, column_major, Storage::pixels)
      : std::ranges::all_of(doubles_, is_float)
          ? hold(std::vector<float>(doubles_.begin(), doubles_.end()), shape, column_major, Storage::float32)
          : hold(std::move(doubles_), shape, column_major, Storage::float64);
  set.description.conventions.scaling = scaling;
  if (were_fractions && scaling == Scaling::divided)
    set.description.warning = "holds pixels from 0 to 1, which are divided by 255 as the training file's are";
  return set;
}

}  // namespace momenta::data
