#include "problems/network/passes.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace momenta::problems {
namespace {

using kernels::Block;
using kernels::Range;
using kernels::Worker;

template <class Real>
Block<Real> corner(Block<Real> block, std::size_t row, std::size_t column) {
  return {block.data + row * block.stride + column, block.stride};
}

template <class Real>
Block<const Real> read_only(Block<Real> block) {
  return {block.data, block.stride};
}

template <class Real>
kernels::Update<Real> aimed(kernels::Update<Real> update, const LayerLayout& layer, Range rows,
                            Range columns) {
  update.y += layer.at(rows.begin, columns);
  update.p += layer.at(rows.begin, columns);
  update.stride = columns.size();
  return update;
}

}  // namespace

template <class Real>
Passes<Real>::Passes(const kernels::Routines<Real>& routines, Layout layout, std::size_t most_rows,
                     int threads)
    : routines_(routines),
      layout_(std::move(layout)),
      x_(layout_.size() + 1),
      delta_(layout_.size()),
      scratch_(threads),
      squared_errors_(most_rows) {
  constexpr std::size_t line = kernels::line_bytes / sizeof(Real);
  std::vector<std::pair<Block<Real>*, std::size_t>> places;
  std::size_t size = 0;
  const auto reserve = [&](Block<Real>& block, std::size_t rows, std::size_t columns) {
    block.stride = ((columns + line - 1) / line | 1) * line;  // an odd count of lines spreads over the cache
    places.emplace_back(&block, std::exchange(size, size + rows * block.stride));
  };
  std::size_t widest = 0;
  reserve(x_[0], most_rows, layout_[0].rows());
  for (std::size_t i = 0; i < layout_.size(); ++i) {
    reserve(x_[i + 1], most_rows, layout_[i].outputs + 1);
    reserve(delta_[i], most_rows, layout_[i].outputs);
    widest = std::max(widest, layout_[i].panels.padded());
  }
  for (Block<Real>& block : scratch_) reserve(block, widest, routines_.panel);
  memory_ = kernels::Pages(size * sizeof(Real));
  for (const auto& [block, offset] : places) block->data = memory_.as<Real>() + offset;
  for (std::size_t i = 0; i < layout_.size(); ++i) {
    for (std::size_t row = 0; row < most_rows; ++row) *corner(x_[i], row, layout_[i].inputs).data = 1;
  }
}

template <class Real>
void Passes<Real>::forward_layer(Worker worker, const Real* weights, std::size_t layer, std::size_t rows) {
  const LayerLayout& shape = layout_[layer];
  shape.panels.share(worker, rows, [&](Range piece, Range columns) {
    const Block<Real> out = corner(x_[layer + 1], piece.begin, columns.begin);
    routines_.multiply({.a = corner(x_[layer], piece.begin, 0).data,
                        .a_row = x_[layer].stride,
                        .a_step = 1,
                        .b = {weights + shape.at(0, columns), columns.size()},
                        .rows = piece.size(),
                        .depth = shape.rows(),
                        .columns = columns.size(),
                        .c = out});
    routines_.activate(shape.activation, out, piece.size(), columns.size());
    for (std::size_t column = shape.outputs; column < columns.end; ++column) {
      for (std::size_t row = piece.begin; row < piece.end; ++row) {
        *corner(x_[layer + 1], row, column).data = column == shape.outputs ? 1 : 0;
      }
    }
  });
}

template <class Real>
void Passes<Real>::forward(Worker worker, const Real* weights, const Batch& batch) {
  const Range mine = worker.share(batch.images.size());
  for (std::size_t row = mine.begin; row < mine.end; ++row) {
    routines_.load_pixels(batch.data.image(batch.images[row]).data(), corner(x_[0], row, 0).data,
                          layout_[0].inputs);
  }
  worker.barrier();
  for (std::size_t layer = 0; layer < layout_.size(); ++layer) {
    forward_layer(worker, weights, layer, batch.images.size());
    worker.barrier();
  }
  // The output is padded as the input is, so the padding adds no error.
  const std::size_t columns = layout_.back().panels.padded();
  for (std::size_t row = mine.begin; row < mine.end; ++row) {
    const Block<Real> delta = corner(delta_.back(), row, 0);
    squared_errors_[row] =
        routines_.residual(output(row), corner(x_[0], row, 0).data, batch.scale, delta.data, columns);
    routines_.chain(layout_.back().activation, {output(row), 0}, delta, 1, columns);
  }
  worker.barrier();
}

template <class Real>
void Passes<Real>::backward(Worker worker, const Real* weights, std::size_t layer, std::size_t rows) {
  if (layer == 0) return;
  const LayerLayout& shape = layout_[layer];
  const Block<Real> transposed = scratch_[worker.index];
  layout_[layer - 1].panels.share(worker, rows, [&](Range piece, Range columns) {
    for (std::size_t panel = 0; panel < shape.panels.count(); ++panel) {
      const Range outputs = shape.panels[panel];
      routines_.transpose({weights + shape.at(columns.begin, outputs), outputs.size()},
                          std::min(columns.end, shape.inputs) - columns.begin, outputs.size(),
                          corner(transposed, outputs.begin, 0));
    }
    const Block<Real> out = corner(delta_[layer - 1], piece.begin, columns.begin);
    routines_.multiply({.a = corner(delta_[layer], piece.begin, 0).data,
                        .a_row = delta_[layer].stride,
                        .a_step = 1,
                        .b = read_only(transposed),
                        .rows = piece.size(),
                        .depth = shape.outputs,
                        .columns = columns.size(),
                        .c = out});
    routines_.chain(layout_[layer - 1].activation, read_only(corner(x_[layer], piece.begin, columns.begin)),
                    out, piece.size(), columns.size());
  });
  worker.barrier();
}

template <class Real>
kernels::Product<Real> Passes<Real>::gradient_product(std::size_t layer, std::size_t images, Range rows,
                                                      Range columns) const {
  return {.a = x_[layer].data + rows.begin,
          .a_row = 1,
          .a_step = x_[layer].stride,
          .b = read_only(corner(delta_[layer], 0, columns.begin)),
          .rows = rows.size(),
          .depth = images,
          .columns = columns.size()};
}

template <class Real>
void Passes<Real>::descend(Worker worker, const kernels::Update<Real>& update, std::size_t layer,
                           std::size_t rows) {
  const LayerLayout& shape = layout_[layer];
  shape.panels.share(worker, shape.rows(), [&](Range piece, Range columns) {
    const kernels::Update<Real> here = aimed(update, shape, piece, columns);
    kernels::Product<Real> product = gradient_product(layer, rows, piece, columns);
    product.update = &here;
    routines_.multiply(product);
  });
}

template <class Real>
void Passes<Real>::store_gradient(Worker worker, Real* gradient, std::size_t layer, std::size_t rows) {
  const LayerLayout& shape = layout_[layer];
  shape.panels.share(worker, shape.rows(), [&](Range piece, Range columns) {
    kernels::Product<Real> product = gradient_product(layer, rows, piece, columns);
    product.c = corner<Real>({gradient + shape.offset, shape.panels.padded()}, piece.begin, columns.begin);
    routines_.multiply(product);
  });
}

template <class Real>
void Passes<Real>::apply(Worker worker, const kernels::Update<Real>& update, const Real* gradient,
                         std::size_t layer) {
  const LayerLayout& shape = layout_[layer];
  const Block<const Real> whole{gradient + shape.offset, shape.panels.padded()};
  shape.panels.share(worker, shape.rows(), [&](Range piece, Range columns) {
    routines_.update(aimed(update, shape, piece, columns), corner(whole, piece.begin, columns.begin),
                     piece.size(), columns.size());
  });
}

template <class Real>
double Passes<Real>::squared_error(std::size_t rows) const {
  return std::accumulate(squared_errors_.data(), squared_errors_.data() + rows, 0.0);
}

template class Passes<float>;
template class Passes<double>;

}  // namespace momenta::problems
