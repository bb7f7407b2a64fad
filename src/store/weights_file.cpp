#include "store/weights_file.hpp"

#include "store/format.hpp"
#include "store/reading.hpp"

namespace momenta::store {
namespace {

hdf5::Node open_weights(const std::filesystem::path& file) {
  hdf5::Node root = hdf5::open_file(file);
  check_version(file, root.attributes());
  return root;
}

Weights read_layers(const hdf5::Node& root) {
  const hdf5::Node layers = root.open("layers");
  Weights weights{.precision = Precision::float32};
  for (std::size_t i = 0, count = layers.children().size(); i < count; ++i) {
    const hdf5::Node layer = layers.open(std::to_string(i));
    const hdf5::Node weight = layer.open("weight");
    const hdf5::Node bias = layer.open("bias");
    const hdf5::Shape shape = weight.shape();
    if (shape.size() != 2) weight.fail("is not a matrix of outputs x inputs");
    if (bias.shape() != hdf5::Shape{shape[0]})
      bias.fail("must have one value for each row of the weight, which is outputs x inputs");
    if (weight.element() != hdf5::Element::float32 || bias.element() != hdf5::Element::float32) {
      weights.precision = Precision::float64;
    }
    weights.layers.push_back({shape[0], shape[1], weight.read<double>(), bias.read<double>()});
  }
  return weights;
}

}  // namespace

Weights read_weights(const std::filesystem::path& file) {
  return retrying([&] { return read_layers(open_weights(file)); });
}

Weights read_own_weights(const std::filesystem::path& file) {
  return retrying([&] {
    const hdf5::Node root = open_weights(file);
    check_own_name(file, root);
    return read_layers(root);
  });
}

WeightsHead read_own_head(const std::filesystem::path& file) {
  return retrying([&] {
    const hdf5::Node root = open_weights(file);
    if (root.has("final_u")) return WeightsHead{check_own_name(file, root)};
    const hdf5::Node layers = root.open("layers");
    return WeightsHead{check_own_name(file, root),
                       layers.open(std::to_string(layers.children().size() - 1) + "/bias").read<double>()};
  });
}

void write_weights(const std::filesystem::path& file, const Weights& weights) {
  const bool as_float = weights.precision == Precision::float32;
  publish_format(file, "momenta-weights", [&](const hdf5::Node& root) {
    write_own_name(file, root);
    for (std::size_t i = 0; i < weights.layers.size(); ++i) {
      const LayerWeights& layer = weights.layers[i];
      const hdf5::Node group = root.make_group("layers/" + std::to_string(i));
      group.write("weight", layer.weight,
                  {.shape = {layer.outputs, layer.inputs}, .checksum = true, .as_float = as_float});
      group.write("bias", layer.bias, {.checksum = true, .as_float = as_float});
    }
  });
}

void write_last_iterate(const std::filesystem::path& file, std::span<const double> u) {
  publish_format(file, "momenta-weights", [&](const hdf5::Node& root) {
    write_own_name(file, root);
    root.write("final_u", std::vector<double>(u.begin(), u.end()), {.checksum = true});
  });
}

}  // namespace momenta::store
