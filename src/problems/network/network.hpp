#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "problems/network/spec.hpp"
#include "problems/problem.hpp"

namespace momenta::problems {

/// A network with its data, and where its weights begin.
struct Network {
  NetworkSpec spec;
  data::Dataset data;
  std::optional<data::Dataset> test;
  std::optional<std::filesystem::path> weights_file;
  std::string weights_checksum;
  double l2 = 0;
  double noise = 0;

  /// From the file, or else drawn with `seed`.
  Weights starting_weights(std::uint64_t seed) const;
};

/// `network` and `update` must outlive it.
std::unique_ptr<Descent> start_training(const Network& network, const methods::Update& update,
                                        const Context& context);

}  // namespace momenta::problems
