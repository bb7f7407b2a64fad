#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "data/dataset.hpp"
#include "data/forms/limits.hpp"

namespace momenta::data {

/// The extents of an array. The first counts the images.
using Shape = std::vector<std::uint64_t>;

/// "60000 x 28 x 28"
std::string shape_text(const Shape& shape);

/// How many values the array holds. Throws Flaw unless it can be images, within the limits.
std::size_t checked_count(const Shape& shape);

/// Puts `wrapper`, such as "gzip", before its form.
Dataset within(const std::string& wrapper, Dataset set);

/// Collects a file's values in the least memory that loses nothing. By their content, they are pixels if all
/// are whole numbers up to 255 with some above 1, or if all are such numbers divided by 255.
class Values {
 public:
  explicit Values(std::size_t expected = 0) : expected_(expected) { codes_.reserve(expected); }

  /// Throws Flaw for a value that is not finite.
  void add(double value);
  void add_bytes(std::span<const char> bytes);

  /// The data set, not yet identified. In `column_major` order the first index of `shape` ran fastest.
  Dataset finish(const Shape& shape, Scaling scaling, bool column_major = false) &&;

 private:
  enum class Kind { whole, fractions, other };

  bool add_as_code(double value);
  /// Returns what `by_content` came to.
  Scaling apply(Scaling scaling);
  void turn_to_fractions();
  void turn_to_doubles();

  std::size_t expected_;
  Kind kind_ = Kind::whole;
  std::vector<std::uint8_t> codes_;
  std::uint8_t largest_code_ = 0;
  std::array<double, 256> fractions_{};  ///< the very value that each code stands for, once it has been met
  std::vector<double> doubles_;
};

}  // namespace momenta::data
