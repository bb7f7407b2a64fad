#include "problems/network/spec.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/error.hpp"
#include "core/random.hpp"
#include "core/text.hpp"

namespace momenta::problems {
namespace {

constexpr double widest_layer = 1 << 24;
constexpr std::size_t most_parameters = std::size_t{1} << 31;

/// In the order of the enumeration.
std::vector<std::string> activation_names() { return {"linear", "relu", "elu", "tanh", "sigmoid"}; }
std::vector<std::string> loss_names() { return {"cross-entropy", "mse"}; }
std::vector<std::string> precision_names() { return {"float32", "float64"}; }

template <class Enum>
Enum read_choice(const Settings& settings, const std::string& key, const std::vector<std::string>& names) {
  const std::string& word = settings.text(key);
  const auto found = std::ranges::find(names, word);
  if (found == names.end()) {
    throw SettingError(key, fmt::format("unknown {} \"{}\"; {}", key, word, suggest(word, names)));
  }
  return static_cast<Enum>(found - names.begin());
}

std::vector<std::size_t> read_layers(const Vector& layers, const data::Description& data) {
  if (layers.size() < 2) {
    throw SettingError("layers", fmt::format("layers needs the width of the input and of at least one more "
                                             "layer, such as [{}, 30]",
                                             data.features()));
  }
  std::vector<std::size_t> widths;
  for (const double width : layers) {
    if (!(width >= 1 && width <= widest_layer) || width != std::floor(width)) {
      throw SettingError("layers", fmt::format("a layer cannot be {} wide; give whole numbers from 1 to {}",
                                               width, widest_layer));
    }
    widths.push_back(static_cast<std::size_t>(width));
  }
  if (widths.front() != data.features()) {
    throw SettingError(
        "layers",
        fmt::format(
            "layers begins with {0}, but the images of {1}, read as {3}, have {2} values; begin it with {2}",
            widths.front(), data.name, data.features(), data.form));
  }
  return widths;
}

std::size_t read_image_count(const Settings& settings, const data::Description& data) {
  const auto held = static_cast<std::int64_t>(data.images);
  const std::int64_t images = settings.has("images") ? settings.integer("images") : held;
  if (images < 1 || images > held) {
    throw SettingError("images",
                       fmt::format("images is {}, but {} holds {}; give a number from 1 to that, or "
                                   "leave the key out to use them all",
                                   images, data.name, held));
  }
  return static_cast<std::size_t>(images);
}

}  // namespace

double NetworkSpec::terms(std::size_t count) const {
  return static_cast<double>(count * (loss == Loss::cross_entropy ? 1
                                      : is_classifier()           ? layers.back()
                                                                  : layers.front()));
}

std::vector<std::size_t> NetworkSpec::widths() const {
  std::vector<std::size_t> all = layers;
  if (!is_classifier()) all.insert(all.end(), layers.rbegin() + 1, layers.rend());
  return all;
}

Activation NetworkSpec::activation(std::size_t layer) const {
  if (is_classifier()) return layer + 2 == layers.size() ? output : hidden;
  const std::size_t half = layers.size() - 1;
  if (layer + 1 == 2 * half) return output;
  return layer + 1 == half ? code : hidden;
}

std::size_t NetworkSpec::parameter_count() const {
  const std::vector<std::size_t> all = widths();
  std::size_t count = 0;
  for (std::size_t i = 1; i < all.size(); ++i) count += (all[i - 1] + 1) * all[i];
  return count;
}

std::int64_t NetworkSpec::steps_per_epoch() const {
  return static_cast<std::int64_t>((images + batch - 1) / batch);
}

double NetworkSpec::flops_per_step() const {
  const std::vector<std::size_t> all = widths();
  double products = 0;
  // The first layer passes no error back.
  for (std::size_t i = 1; i < all.size(); ++i) {
    products += (i == 1 ? 2 : 3) * static_cast<double>(all[i - 1] * all[i]);
  }
  return 2 * products * static_cast<double>(images == 0 ? batch : std::min(batch, images));
}

std::vector<Key> network_keys(data::Use use) {
  using namespace std::string_literals;
  const bool classifies = use != data::Use::images;
  const std::vector<Key> own = {
      {"layers", SettingType::numbers,
       classifies ? Vector{784, 200, 200, 10} : Vector{784, 1000, 500, 250, 30}},
      {"activation", SettingType::text, "relu"s, activation_names()},
      classifies ? Key{"loss", SettingType::text, "cross-entropy"s, loss_names()}
                 : Key{"code", SettingType::text, "linear"s, activation_names()},
      {"output", SettingType::text, "linear"s, activation_names()},
      {"batch", SettingType::integer, std::int64_t{200}},
      {"images", SettingType::integer},
      {"precision", SettingType::text, "float32"s, precision_names()},
      {"centre", SettingType::flag, false},
      {"scale", SettingType::number, 1.0},
      {"weights", SettingType::path},
      {"gain", SettingType::number, 1.0},
      {"bias", SettingType::number, 0.0},
      {"bias_spread", SettingType::number, 0.0},
  };
  std::vector<Key> keys = data::keys_for(use, "mnist"s);
  keys.insert(keys.end(), own.begin(), own.end());
  return keys;
}

NetworkSpec make_network_spec(const Settings& settings, const data::Dataset& data) {
  const bool classifies = settings.has("loss");
  const std::int64_t batch = settings.integer("batch");
  if (batch < 1) throw SettingError("batch", fmt::format("batch is {}; give at least 1", batch));
  NetworkSpec spec{
      .layers = read_layers(settings.numbers("layers"), data.description),
      .loss = classifies ? read_choice<Loss>(settings, "loss", loss_names()) : Loss::reconstruction,
      .hidden = read_choice<Activation>(settings, "activation", activation_names()),
      .code = classifies ? Activation::linear : read_choice<Activation>(settings, "code", activation_names()),
      .output = read_choice<Activation>(settings, "output", activation_names()),
      .batch = static_cast<std::size_t>(batch),
      .images = read_image_count(settings, data.description),
      .precision = read_choice<Precision>(settings, "precision", precision_names()),
      .gain = settings.positive("gain"),
      .bias = settings.number("bias"),
      .bias_spread = settings.number("bias_spread")};
  if (classifies && spec.layers.back() != data.labels->classes.size()) {
    throw SettingError(
        "layers", fmt::format("layers ends with {}, but the labels have {}; end it with {}",
                              spec.layers.back(), data.labels->classes_text(), data.labels->classes.size()));
  }
  if (settings.has("weights") && (spec.gain != 1 || spec.bias != 0 || spec.bias_spread != 0))
    throw SettingError("weights",
                       "gain, bias and bias_spread are for drawn weights; remove them, or weights");
  if (spec.parameter_count() > most_parameters) {
    throw SettingError("layers", fmt::format("the network has {} parameters and the limit is {}; narrow it",
                                             spec.parameter_count(), most_parameters));
  }
  return spec;
}

Weights glorot_weights(const NetworkSpec& spec, std::uint64_t seed) {
  const std::vector<std::size_t> widths = spec.widths();
  Weights weights{.precision = spec.precision};
  for (std::size_t i = 0; i + 1 < widths.size(); ++i) {
    LayerWeights layer{widths[i + 1], widths[i], Vector(widths[i + 1] * widths[i]), Vector(widths[i + 1])};
    const auto draw = [&](Vector& values, Purpose purpose, double middle, double limit) {
      RandomStream stream(seed, purpose, i);
      for (double& value : values) {
        value = middle + stream.symmetric(limit);
        if (spec.precision == Precision::float32) value = static_cast<float>(value);
      }
    };
    draw(layer.weight, Purpose::weights, 0,
         spec.gain * std::sqrt(6 / static_cast<double>(layer.inputs + layer.outputs)));
    draw(layer.bias, Purpose::biases, spec.bias,
         spec.bias_spread / std::sqrt(static_cast<double>(layer.inputs)));
    weights.layers.push_back(std::move(layer));
  }
  return weights;
}

void check_weights(const NetworkSpec& spec, const Weights& weights) {
  const std::vector<std::size_t> widths = spec.widths();
  if (weights.layers.size() + 1 != widths.size()) {
    throw SettingError("weights", fmt::format("the weights have {} but the network has {}{}; "
                                              "set layers to the network that they came from",
                                              count_text(weights.layers.size(), "layer"), widths.size() - 1,
                                              spec.is_classifier() ? "" : ", with its decoder"));
  }
  const double largest = spec.precision == Precision::float32 ? std::numeric_limits<float>::max()
                                                              : std::numeric_limits<double>::max();
  const auto finite = [largest](double value) { return std::abs(value) <= largest; };
  for (std::size_t i = 0; i < weights.layers.size(); ++i) {
    const LayerWeights& layer = weights.layers[i];
    if (layer.outputs != widths[i + 1] || layer.inputs != widths[i] || layer.bias.size() != layer.outputs ||
        layer.weight.size() != layer.outputs * layer.inputs) {
      throw SettingError(
          "weights",
          fmt::format("layer {0} of the weights is {1} x {2} with {3} biases, but the network "
                      "needs {4} x {5} (outputs x inputs) with {4}; set layers to match",
                      i, layer.outputs, layer.inputs, layer.bias.size(), widths[i + 1], widths[i]));
    }
    if (!std::ranges::all_of(layer.weight, finite) || !std::ranges::all_of(layer.bias, finite)) {
      throw SettingError("weights",
                         fmt::format("layer {} of the weights holds a value that is not finite at this "
                                     "precision; start from a run that did not diverge",
                                     i));
    }
  }
}

}  // namespace momenta::problems
