#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "core/random.hpp"
#include "kernels/kernel.hpp"
#include "network_plain.hpp"
#include "problems/network/layout.hpp"
#include "problems/network/trainer.hpp"
#include "support/methods.hpp"

namespace momenta::test {

inline constexpr Activation every_activation[] = {Activation::linear, Activation::relu, Activation::elu,
                                                  Activation::tanh, Activation::sigmoid};

/// The wide kernels' own source, on vectors that the compiler builds from whatever this CPU has.
extern const kernels::Kernel emulated_avx512;
extern const kernels::Kernel emulated_avx2;

/// One width spans two panels, one fills its vectors exactly, and the second minibatch is short.
inline problems::NetworkSpec awkward_network(Precision precision, Activation hidden = Activation::relu) {
  return {.layers = {37, 131, 16, 3}, .hidden = hidden, .batch = 13, .images = 20, .precision = precision};
}

/// Its classes span two panels in some kernels.
inline problems::NetworkSpec awkward_classifier(Precision precision, problems::Loss loss) {
  return {.layers = {37, 19, 67}, .loss = loss, .batch = 61, .images = 70, .precision = precision};
}

/// Random images in which a share `lit` of the pixels is not zero. Image 1 and pixel 2 are all zero.
inline data::Dataset random_images(std::size_t count, std::size_t pixels, double lit) {
  auto bytes = std::make_shared<std::vector<std::uint8_t>>(count * pixels);
  RandomStream stream(count, Purpose::synthetic);
  for (std::size_t i = 0; i < bytes->size(); ++i) {
    const bool planted = i / pixels == 1 || i % pixels == 2;
    if (!planted && stream.uniform() < lit) (*bytes)[i] = static_cast<std::uint8_t>(1 + stream.below(255));
  }
  return {.description = {"random", "", count, 1, pixels}, .bytes = *bytes, .owner = bytes};
}

/// A network with its images and its starting weights, whose biases are not zero.
struct NetworkCase {
  problems::NetworkSpec spec;
  data::Dataset data;
  Weights start;

  explicit NetworkCase(const problems::NetworkSpec& network, double lit = 0.3)
      : spec(network),
        data(random_images(spec.images, spec.layers[0], lit)),
        start(problems::glorot_weights(spec, 7)) {
    RandomStream stream(1, Purpose::synthetic);
    for (LayerWeights& layer : start.layers) {
      for (double& bias : layer.bias) bias = static_cast<float>(stream.symmetric(0.1));
    }
    data::Labels labels{.of_rows = std::vector<std::uint32_t>(spec.images)};
    for (std::uint32_t& label : labels.of_rows)
      label = static_cast<std::uint32_t>(stream.below(spec.layers.back()));
    if (spec.is_classifier()) data.labels = std::make_shared<const data::Labels>(std::move(labels));
  }

  /// The loss and the accuracy.
  Vector score(problems::Trainer& trainer) const {
    const problems::Score found = trainer.score(data, spec.images);
    return {found.loss, found.hits};
  }

  std::unique_ptr<problems::Trainer> trainer(const problems::TrainerOptions& options = {}) const {
    return problems::make_trainer(spec, data, start, options);
  }
};

inline methods::Update network_update(std::string_view name) {
  return update_of(name, {.h = 0.0625, .a = 0.4});
}
inline Step step_of(std::string_view name, std::int64_t n) { return network_update(name).step(n); }

/// Takes steps first … end − 1 and returns their losses.
inline Vector train(problems::Trainer& trainer, std::int64_t first, std::int64_t end,
                    std::string_view method = "nag") {
  Vector losses;
  for (std::int64_t n = first; n < end; ++n) losses.push_back(trainer.advance(network_update(method), n));
  return losses;
}

/// NaN if any difference is.
inline double largest_gap(const Vector& x, const Vector& y) {
  double gap = x.size() == y.size() ? 0 : NAN;
  for (std::size_t i = 0; i < x.size() && !std::isnan(gap); ++i) gap = std::max(std::abs(x[i] - y[i]), gap);
  return gap;
}

}  // namespace momenta::test
