#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/activation.hpp"
#include "core/settings.hpp"
#include "core/weights.hpp"
#include "data/request.hpp"

namespace momenta::problems {

/// Each is averaged over the minibatch, and the squared errors over the outputs too.
enum class Loss {
  cross_entropy,   ///< of the softmax of the outputs
  one_hot_error,   ///< the squared error against one-hot labels
  reconstruction,  ///< the squared error against the input
};

/// A dense network and how it is fed.
struct NetworkSpec {
  std::vector<std::size_t> layers = {784, 1000, 500, 250, 30};  ///< an autoencoder's decoder mirrors them
  Loss loss = Loss::reconstruction;
  Activation hidden = Activation::relu;
  Activation code = Activation::linear;
  Activation output = Activation::linear;
  std::size_t batch = 200;
  std::size_t images = 0;  ///< the first so many of the data set
  Precision precision = Precision::float32;
  double gain = 1;         ///< multiplies the drawn weights
  double bias = 0;         ///< the middle of the drawn biases
  double bias_spread = 0;  ///< their reach from it, times the root of the layer's inputs

  bool is_classifier() const { return loss != Loss::reconstruction; }
  /// How many terms Φ is the mean of, on so many images.
  double terms(std::size_t count) const;
  /// The width of the input and of every layer after it.
  std::vector<std::size_t> widths() const;
  Activation activation(std::size_t layer) const;
  std::size_t parameter_count() const;
  std::size_t number_bytes() const {
    return precision == Precision::float32 ? sizeof(float) : sizeof(double);
  }
  /// The last minibatch of an epoch may be short.
  std::int64_t steps_per_epoch() const;
  /// The dense products of one full minibatch, forward and backward.
  double flops_per_step() const;
};

/// The keys of a classifier if the data is used with labels, and else those of an autoencoder.
std::vector<Key> network_keys(data::Use use = data::Use::images);

/// Takes settings with their defaults filled in. It is a classifier if they have a loss. Throws SettingError.
NetworkSpec make_network_spec(const Settings& settings, const data::Dataset& data);

/// Glorot-uniform weights and uniform biases, the same on every platform; float32 rounds the float64 draw.
Weights glorot_weights(const NetworkSpec& spec, std::uint64_t seed);

/// Throws SettingError for the key "weights" unless they are finite and have the network's shapes.
void check_weights(const NetworkSpec& spec, const Weights& weights);

}  // namespace momenta::problems
