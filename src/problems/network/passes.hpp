#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/kernel.hpp"
#include "kernels/pages.hpp"
#include "problems/network/layout.hpp"

namespace momenta::problems {

/// The forward and backward passes over a minibatch, and the memory that they work in. All the workers of
/// a parallel region make the same calls. Each element is computed by one of them, in a fixed order.
template <class Real>
class Passes {
 public:
  struct Batch {
    const data::Dataset& data;
    std::span<const std::uint32_t> images;
    Real scale;  ///< ∂Φ/∂output = scale · (output − input)
  };

  Passes(const kernels::Routines<Real>& routines, Layout layout, std::size_t most_rows, int threads);

  /// Leaves the outputs, their squared errors and the last layer's deltas.
  void forward(kernels::Worker worker, const Real* weights, const Batch& batch);
  /// Passes the deltas of `layer` back to the one before. Its weights may be changed afterwards.
  void backward(kernels::Worker worker, const Real* weights, std::size_t layer, std::size_t rows);
  /// Applies `update` to the layer with each tile of its gradient, which is never stored.
  void descend(kernels::Worker worker, const kernels::Update<Real>& update, std::size_t layer,
               std::size_t rows);
  /// Stores the layer's gradient at its offset, row by row: a form that all kernels share.
  void store_gradient(kernels::Worker worker, Real* gradient, std::size_t layer, std::size_t rows);
  /// Applies `update` to the layer with a gradient in that form.
  void apply(kernels::Worker worker, const kernels::Update<Real>& update, const Real* gradient,
             std::size_t layer);

  double squared_error(std::size_t rows) const;
  const Real* output(std::size_t row) const { return x_.back().data + row * x_.back().stride; }

 private:
  void forward_layer(kernels::Worker worker, const Real* weights, std::size_t layer, std::size_t rows);
  kernels::Product<Real> gradient_product(std::size_t layer, std::size_t images, kernels::Range rows,
                                          kernels::Range columns) const;

  const kernels::Routines<Real>& routines_;
  Layout layout_;
  kernels::Pages memory_;
  /// Each layer's input, then the output. A column of ones follows the values, to multiply the biases.
  std::vector<kernels::Block<Real>> x_;
  std::vector<kernels::Block<Real>> delta_;    ///< ∂Φ by each layer's output before its activation
  std::vector<kernels::Block<Real>> scratch_;  ///< for each worker
  std::vector<double> squared_errors_;
};

extern template class Passes<float>;
extern template class Passes<double>;

}  // namespace momenta::problems
