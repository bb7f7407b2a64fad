#pragma once

#include <algorithm>
#include <cstdint>

#include "kernels/kernel.hpp"
#include "kernels/threads.hpp"

namespace momenta::problems {

/// The left factor of a product, cut into tiles, in memory that somebody else owns. The tiles of a band have
/// the same rows, and those of a strip the same columns.
template <class Real>
class Tiles {
 public:
  /// `height` is that of a band, in whole groups.
  Tiles(std::byte* memory, std::size_t rows, std::size_t depth, std::size_t height)
      : memory_(memory),
        rows_(rows),
        depth_(depth),
        height_(height),
        stride_((kernels::parts_needed(std::min(depth, deepest), line) + 1) * line),
        groups_(2 * kernels::parts_needed(rows, kernels::large_group)) {}

  std::size_t bands() const { return kernels::parts_needed(rows_, height_); }
  /// One at least, so that an empty sum is computed too.
  std::size_t strips() const { return std::max<std::size_t>(kernels::parts_needed(depth_, deepest), 1); }
  kernels::Range band(std::size_t index) const { return kernels::piece_of(rows_, index, height_); }
  kernels::Range strip(std::size_t index) const { return kernels::piece_of(depth_, index, deepest); }

  std::size_t bytes() const {
    return all_groups() * (values_bytes() + offsets_bytes() + sizeof(kernels::Group));
  }

  kernels::Tile<Real> at(std::size_t band_index, std::size_t strip_index) const {
    const std::size_t first = strip_index * groups_ + band_index * height_ / kernels::small_group;
    std::byte* offsets = memory_ + all_groups() * values_bytes();
    std::byte* groups = offsets + all_groups() * offsets_bytes();
    return {.rows = band(band_index).size(),
            .stride = stride_,
            .values = reinterpret_cast<Real*>(memory_ + first * values_bytes()),
            .offsets = reinterpret_cast<std::uint16_t*>(offsets + first * offsets_bytes()),
            .groups = reinterpret_cast<kernels::Group*>(groups) + first};
  }

 private:
  static constexpr std::size_t line = kernels::line_width<Real>;
  static constexpr std::size_t deepest = kernels::deepest_tile<Real>;

  std::size_t all_groups() const { return strips() * groups_; }
  std::size_t values_bytes() const { return kernels::small_group * stride_ * sizeof(Real); }
  std::size_t offsets_bytes() const { return kernels::small_group * stride_ * sizeof(std::uint16_t); }

  std::byte* memory_;
  std::size_t rows_, depth_, height_, stride_;
  std::size_t groups_;  // that a strip has room for, counted as small ones
};

}  // namespace momenta::problems
