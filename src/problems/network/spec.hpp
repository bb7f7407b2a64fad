#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/activation.hpp"
#include "core/settings.hpp"
#include "core/weights.hpp"
#include "data/dataset.hpp"

namespace momenta::problems {

/// An autoencoder and how it is fed. Φ is the squared error, averaged over the minibatch and the pixels.
struct NetworkSpec {
  std::vector<std::size_t> encoder = {784, 1000, 500, 250, 30};  ///< the decoder mirrors it
  Activation hidden = Activation::relu;
  Activation code = Activation::linear;
  Activation output = Activation::linear;
  std::size_t batch = 200;
  std::size_t images = 0;  ///< the first so many of the data set
  Precision precision = Precision::float32;
  double gain = 1;         ///< multiplies the drawn weights
  double bias = 0;         ///< the middle of the drawn biases
  double bias_spread = 0;  ///< their reach from it, times the root of the layer's inputs

  /// The width of the input and of every layer after it.
  std::vector<std::size_t> widths() const;
  Activation activation(std::size_t layer) const;
  std::size_t parameter_count() const;
  /// The last minibatch of an epoch may be short.
  std::int64_t steps_per_epoch() const;
  /// The dense products of one full minibatch, forward and backward.
  double flops_per_step() const;
};

/// The keys of `kind = "autoencoder"`.
const std::vector<Key>& network_keys();

/// Takes settings with their defaults filled in. Throws SettingError.
NetworkSpec make_network_spec(const Settings& settings, const data::Description& data);

/// Glorot-uniform weights and uniform biases, the same on every platform; float32 rounds the float64 draw.
Weights glorot_weights(const NetworkSpec& spec, std::uint64_t seed);

/// Throws SettingError for the key "weights" unless they are finite and have the network's shapes.
void check_weights(const NetworkSpec& spec, const Weights& weights);

}  // namespace momenta::problems
