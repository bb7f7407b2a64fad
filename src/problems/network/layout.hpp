#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "kernels/threads.hpp"
#include "problems/network/spec.hpp"

namespace momenta::problems {

/// The units of a layer, as the columns of a matrix: padded to whole cache lines and cut into panels of
/// nearly equal width, which are cut again into strips that fit a tile.
class Panels {
 public:
  /// `line` and `widest` count elements.
  Panels(std::size_t units, std::size_t line, std::size_t widest);

  std::size_t count() const { return panels_.size(); }
  std::size_t padded() const { return panels_.back().end; }
  /// With the padding.
  kernels::Range operator[](std::size_t panel) const { return panels_[panel]; }
  /// Without it.
  kernels::Range units(std::size_t panel) const {
    return {panels_[panel].begin, std::min(panels_[panel].end, strips_.back().end)};
  }

  /// The units of every strip.
  const std::vector<kernels::Range>& strips() const { return strips_; }
  /// Which of them make up a panel.
  kernels::Range strips_of(std::size_t panel) const { return {first_strip_[panel], first_strip_[panel + 1]}; }

 private:
  std::vector<kernels::Range> panels_;
  std::vector<kernels::Range> strips_;
  std::vector<std::size_t> first_strip_ = {0};
};

/// Where a layer's parameters lie. They form a matrix with a row for each input, a last row of biases and
/// a column for each output, stored one panel after another: the form in which the products read them.
struct LayerLayout {
  std::size_t inputs;
  std::size_t outputs;
  Activation activation;
  Panels panels;       ///< of the outputs
  std::size_t offset;  ///< of the layer among the network's parameters
  std::size_t first;   ///< the same without padding

  /// A parameter's place in the order of `flatten`.
  std::size_t flat(std::size_t row, std::size_t output) const {
    return first + (row == inputs ? inputs * outputs + output : output * inputs + row);
  }
  std::size_t rows() const { return inputs + 1; }
  std::size_t size() const { return rows() * panels.padded(); }
  /// The start of a row of the panel that holds `columns`.
  std::size_t at(std::size_t row, kernels::Range columns) const {
    return offset + rows() * columns.begin + row * columns.size();
  }

  /// Calls `visit(row, output, place)` for every parameter.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (std::size_t panel = 0; panel < panels.count(); ++panel) {
      const kernels::Range columns = panels[panel];
      const std::size_t end = std::min(columns.end, outputs);
      for (std::size_t row = 0; row < rows(); ++row) {
        std::size_t place = at(row, columns);
        for (std::size_t output = columns.begin; output < end; ++output) visit(row, output, place++);
      }
    }
  }
};

using Layout = std::vector<LayerLayout>;

Layout make_layout(const NetworkSpec& spec, std::size_t line, std::size_t widest_panel);

inline std::size_t padded_size(const Layout& layout) { return layout.back().offset + layout.back().size(); }

/// Calls `visit(flat, place, layer, row, output)` for every parameter, where `flat` counts as `flatten` does.
template <class Visit>
void for_each_flat(const Layout& layout, const Visit& visit) {
  for (const LayerLayout& layer : layout) {
    layer.for_each([&](std::size_t row, std::size_t output, std::size_t place) {
      visit(layer.flat(row, output), place, layer, row, output);
    });
  }
}

}  // namespace momenta::problems
