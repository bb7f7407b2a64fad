#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "kernels/threads.hpp"
#include "problems/network/spec.hpp"

namespace momenta::problems {

/// The columns of a matrix, padded to whole cache lines and cut into panels of nearly equal width.
class Panels {
 public:
  /// `line` and `widest` count elements.
  Panels(std::size_t columns, std::size_t line, std::size_t widest)
      : line_(line), lines_((columns + line - 1) / line), count_((lines_ * line + widest - 1) / widest) {}

  std::size_t count() const { return count_; }
  std::size_t padded() const { return lines_ * line_; }
  kernels::Range operator[](std::size_t panel) const {
    const kernels::Range lines = kernels::part_of(lines_, panel, count_);
    return {lines.begin * line_, lines.end * line_};
  }

  /// Calls `visit(rows, columns)` for each piece of a panel in the worker's equal share of the matrix.
  template <class Visit>
  void share(kernels::Worker worker, std::size_t rows, const Visit& visit) const {
    const kernels::Range mine = worker.share(rows * padded());
    for (std::size_t panel = 0; panel < count_; ++panel) {
      const kernels::Range columns = (*this)[panel];
      const auto row_at = [&](std::size_t element) {
        return (std::clamp(element, rows * columns.begin, rows * columns.end) - rows * columns.begin) /
               columns.size();
      };
      const kernels::Range piece{row_at(mine.begin), row_at(mine.end)};
      if (piece.size() > 0) visit(piece, columns);
    }
  }

 private:
  std::size_t line_;
  std::size_t lines_;
  std::size_t count_;
};

/// Where a layer's parameters lie. They form a matrix with a row for each input, a last row of biases and
/// a column for each output, stored one panel after another: the form in which the products read them.
struct LayerLayout {
  std::size_t inputs;
  std::size_t outputs;
  Activation activation;
  Panels panels;       ///< of the outputs
  std::size_t offset;  ///< of the layer among the network's parameters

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

inline Layout make_layout(const NetworkSpec& spec, std::size_t line, std::size_t widest_panel) {
  const std::vector<std::size_t> widths = spec.widths();
  Layout layout;
  std::size_t offset = 0;
  for (std::size_t i = 0; i + 1 < widths.size(); ++i) {
    layout.push_back(
        {widths[i], widths[i + 1], spec.activation(i), Panels(widths[i + 1], line, widest_panel), offset});
    offset += layout.back().size();
  }
  return layout;
}

inline std::size_t padded_size(const Layout& layout) { return layout.back().offset + layout.back().size(); }

}  // namespace momenta::problems
