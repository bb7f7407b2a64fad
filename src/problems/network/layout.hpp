#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "kernels/kernel.hpp"
#include "kernels/threads.hpp"
#include "problems/network/spec.hpp"

namespace momenta::problems {

/// The units of a layer, as the columns of a matrix: padded to whole cache lines and cut into panels. A
/// matrix is stored one panel after another, and a panel row by row. That is how the products read it.
class Panels {
 public:
  /// `line` counts the elements of a cache line.
  Panels(std::size_t units, std::size_t line)
      : units_(units),
        padded_(kernels::parts_needed(units, line) * line),
        width_(kernels::panel_lines * line) {}

  std::size_t count() const { return kernels::parts_needed(padded_, width_); }
  std::size_t padded() const { return padded_; }
  /// Of every panel but the last.
  std::size_t width() const { return width_; }
  /// With the padding.
  kernels::Range operator[](std::size_t panel) const { return kernels::piece_of(padded_, panel, width_); }
  /// Without it.
  kernels::Range units(std::size_t panel) const { return kernels::piece_of(units_, panel, width_); }
  kernels::Range units(kernels::Range panels) const {
    return {std::min(panels.begin * width_, units_), std::min(panels.end * width_, units_)};
  }
  /// Where a row of a panel starts, in a matrix with so many rows.
  std::size_t at(std::size_t row, std::size_t panel, std::size_t rows) const {
    return rows * panel * width_ + row * (*this)[panel].size();
  }

 private:
  std::size_t units_, padded_, width_;
};

/// Where a layer's parameters lie. They form a matrix with a row for each input, a last row of biases and
/// a column for each output.
struct LayerLayout {
  std::size_t inputs;
  std::size_t outputs;
  Activation activation;
  Panels input_panels;
  Panels panels;       ///< of the outputs
  std::size_t offset;  ///< of the layer among the network's parameters
  std::size_t first;   ///< the same without padding

  /// A parameter's place in the order of `flatten`.
  std::size_t flat(std::size_t row, std::size_t output) const {
    return first + (row == inputs ? inputs * outputs + output : output * inputs + row);
  }
  std::size_t rows() const { return inputs + 1; }
  std::size_t size() const { return rows() * panels.padded(); }
  /// Where a row of a panel starts.
  std::size_t at(std::size_t row, std::size_t panel) const { return offset + panels.at(row, panel, rows()); }

  /// Calls `visit(row, output, place)` for every parameter.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (std::size_t panel = 0; panel < panels.count(); ++panel) {
      const kernels::Range columns = panels.units(panel);
      for (std::size_t row = 0; row < rows(); ++row) {
        std::size_t place = at(row, panel);
        for (std::size_t output = columns.begin; output < columns.end; ++output) visit(row, output, place++);
      }
    }
  }
};

using Layout = std::vector<LayerLayout>;

Layout make_layout(const NetworkSpec& spec);

inline std::size_t padded_size(const Layout& layout) { return layout.back().offset + layout.back().size(); }

/// Each layer's weights, row by row, and then its biases.
Vector flatten(const Weights& weights);

/// Calls `visit(flat, place)` for every parameter, where `flat` counts as `flatten` does.
template <class Visit>
void for_each_flat(const Layout& layout, const Visit& visit) {
  for (const LayerLayout& layer : layout) {
    layer.for_each([&](std::size_t row, std::size_t output, std::size_t place) {
      visit(layer.flat(row, output), place);
    });
  }
}

/// Calls `visit(index, place)` for every parameter. The index runs through the layers row by row, which is
/// faster than the order of `flatten`.
template <class Visit>
void for_each_by_rows(const Layout& layout, const Visit& visit) {
  for (const LayerLayout& layer : layout) {
    for (std::size_t row = 0; row < layer.rows(); ++row) {
      for (std::size_t panel = 0; panel < layer.panels.count(); ++panel) {
        const kernels::Range columns = layer.panels.units(panel);
        const std::size_t index = layer.first + row * layer.outputs + columns.begin;
        const std::size_t place = layer.at(row, panel);
        for (std::size_t j = 0; j < columns.size(); ++j) visit(index + j, place + j);
      }
    }
  }
}

}  // namespace momenta::problems
