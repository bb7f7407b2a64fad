#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "core/weights.hpp"

namespace momenta::store {

/// Reads /layers/<i>/weight and /layers/<i>/bias from any HDF5 file that has them. Throws UnusableFile or
/// ReadError.
Weights read_weights(const std::filesystem::path& file);
/// The same for a file in its place in a results folder, which must not hold what was written as another.
Weights read_own_weights(const std::filesystem::path& file);

/// What such a file tells without being read in full.
struct WeightsHead {
  bool is_named = false;  ///< it says whose it is
  std::vector<double> last_bias;
};
WeightsHead read_own_head(const std::filesystem::path& file);

/// Publishes `file` atomically. Throws StorageError.
void write_weights(const std::filesystem::path& file, const Weights& weights);
/// The same for a problem that is no network, as /final_u.
void write_last_iterate(const std::filesystem::path& file, std::span<const double> u);

}  // namespace momenta::store
