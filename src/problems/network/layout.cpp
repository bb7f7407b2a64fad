#include "problems/network/layout.hpp"

namespace momenta::problems {

Layout make_layout(const NetworkSpec& spec) {
  const std::size_t line = kernels::line_bytes / spec.number_bytes();
  const std::vector<std::size_t> widths = spec.widths();
  Layout layout;
  std::size_t offset = 0;
  std::size_t first = 0;
  for (std::size_t i = 0; i + 1 < widths.size(); ++i) {
    layout.push_back({widths[i], widths[i + 1], spec.activation(i), Panels(widths[i], line),
                      Panels(widths[i + 1], line), offset, first});
    first += layout.back().rows() * layout.back().outputs;
    offset += layout.back().size();
  }
  return layout;
}

Vector flatten(const Weights& weights) {
  Vector flat;
  for (const LayerWeights& layer : weights.layers) {
    flat.insert(flat.end(), layer.weight.begin(), layer.weight.end());
    flat.insert(flat.end(), layer.bias.begin(), layer.bias.end());
  }
  return flat;
}

}  // namespace momenta::problems
