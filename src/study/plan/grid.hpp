#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "methods/method.hpp"
#include "study/file/study.hpp"

namespace momenta::study {

/// One point of the grid: a method, and the values that the grid gives to the keys that may matter to it.
struct GridPoint {
  const methods::Method* method = nullptr;
  Settings values;
};

/// The product of a study's axes, computed point by point so that a large one takes no memory.
/// A key that a method ignores does not multiply its points, and neither does a repeated value.
class Grid {
 public:
  /// Throws InputError for a grid beyond `most_runs`.
  explicit Grid(const Study& study);

  std::size_t size() const { return size_; }
  GridPoint at(std::size_t index) const;
  /// The first point of each method.
  std::vector<GridPoint> firsts() const;
  /// The point of `method` that agrees with `point` in every key that both have.
  /// Throws InputError unless there is exactly one.
  GridPoint counterpart(const GridPoint& point, const std::string& method) const;

 private:
  struct Block {
    const methods::Method* method = nullptr;
    std::vector<Axis> axes;
    std::size_t size = 0;
  };
  static GridPoint point_of(const Block& block, std::size_t index);

  /// The rows of an axis by their values in some of its columns.
  using RowIndex = std::multimap<std::vector<Setting>, std::size_t>;
  const RowIndex& rows_by(const Axis& axis, const std::vector<std::size_t>& columns) const;

  mutable std::map<std::pair<const Axis*, std::vector<std::size_t>>, RowIndex> indexes_;
  std::vector<Block> blocks_;
  std::size_t size_ = 0;
};

}  // namespace momenta::study
