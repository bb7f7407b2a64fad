#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "kernels/kernel.hpp"
#include "kernels/threads.hpp"

namespace momenta::problems {

/// The rows of a minibatch, cut into bands that fit a tile. The cut is the same for every kernel.
class Bands {
 public:
  explicit Bands(std::size_t rows)
      : rows_(rows), count_(kernels::parts_needed(rows, kernels::deepest_tile)) {}

  std::size_t rows() const { return rows_; }
  std::size_t count() const { return count_; }
  kernels::Range operator[](std::size_t band) const { return kernels::part_of(rows_, band, count_); }

 private:
  std::size_t rows_;
  std::size_t count_;
};

/// Hands out whole cache lines of one block of memory. Without a block it only adds up their size.
class Arena {
 public:
  explicit Arena(std::byte* block = nullptr) : block_(block) {}

  template <class Element>
  Element* take(std::size_t count) {
    std::byte* start = block_ == nullptr ? nullptr : block_ + used_;
    used_ += kernels::parts_needed(count * sizeof(Element), kernels::line_bytes) * kernels::line_bytes;
    return reinterpret_cast<Element*>(start);
  }
  std::size_t used() const { return used_; }

 private:
  std::byte* block_;
  std::size_t used_ = 0;
};

/// The left factor of a product: a packed tile for each band of the minibatch and each group of units.
template <class Real>
class Tiles {
 public:
  using Pack = std::size_t (*)(kernels::Block<const Real>, const kernels::Tile<Real>&);

  Tiles() = default;
  Tiles(Arena& arena, const std::vector<kernels::Range>& groups, std::size_t most_rows, bool sparse)
      : bands_(Bands(most_rows).count()) {
    const std::size_t rows = std::min(most_rows, kernels::deepest_tile);
    for (const kernels::Range& group : groups) {
      for (std::size_t band = 0; band < bands_; ++band) {
        auto* masks = arena.take<std::uint64_t>(std::max(rows, group.size()));
        Real* values = arena.take<Real>(rows * group.size() + kernels::line_bytes / sizeof(Real));
        slots_.push_back({{masks, values, 0, 0, sparse}, 0});
      }
    }
  }

  void fill(std::size_t group, std::size_t band, Pack pack, kernels::Block<const Real> from, std::size_t rows,
            std::size_t depth) {
    Slot& slot = slots_[group * bands_ + band];
    slot.tile.rows = rows;
    slot.tile.depth = depth;
    slot.held = pack(from, slot.tile);
  }

  const kernels::Tile<Real>& at(std::size_t group, std::size_t band) const {
    return slots_[group * bands_ + band].tile;
  }

  /// The memory of the tile that follows, where each group in turn runs through `bands`.
  kernels::Upcoming after(std::size_t group, std::size_t band, kernels::Range bands) const {
    const std::size_t next =
        band + 1 < bands.end ? group * bands_ + band + 1 : (group + 1) * bands_ + bands.begin;
    const Slot& slot = slots_[next < slots_.size() ? next : bands.begin];
    const auto* start = reinterpret_cast<const std::byte*>(slot.tile.masks);
    return {start, static_cast<std::size_t>(reinterpret_cast<const std::byte*>(slot.tile.values + slot.held) -
                                            start)};
  }

 private:
  struct Slot {
    kernels::Tile<Real> tile;
    std::size_t held;
  };

  std::size_t bands_ = 0;
  std::vector<Slot> slots_;
};

}  // namespace momenta::problems
