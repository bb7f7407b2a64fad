#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace momenta::store {

/// A few images, one after another, and what a network makes of them.
struct Samples {
  std::size_t height = 0;
  std::size_t width = 0;
  std::vector<float> inputs;
  std::vector<float> reconstructions;
};

/// The content of samples.h5, by run id.
using SampleSet = std::map<std::string, Samples>;

/// Throws UnusableFile or ReadError.
SampleSet read_samples(const std::filesystem::path& file);
/// Publishes `file` atomically. Throws StorageError.
void write_samples(const std::filesystem::path& file, const SampleSet& samples);

}  // namespace momenta::store
