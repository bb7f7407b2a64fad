#pragma once

#include <filesystem>

#include "core/weights.hpp"

namespace momenta::store {

/// Reads /layers/<i>/weight and /layers/<i>/bias from any HDF5 file that has them. Throws InputError.
Weights read_weights(const std::filesystem::path& file);
/// Publishes `file` atomically. Throws StorageError.
void write_weights(const std::filesystem::path& file, const Weights& weights);

}  // namespace momenta::store
