#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "problems/network/workspace.hpp"

namespace momenta::problems {

/// Some rows of one panel of a layer's parameters, which lie one after another.
struct ParameterBlock {
  std::size_t layer;
  std::size_t panel;
  kernels::Range rows;
};

template <class Real>
class GradientUser {
 public:
  virtual ~GradientUser() = default;
  /// `gradient` is laid out like the block, and may be changed. Workers call it at once on different blocks.
  virtual void take(const ParameterBlock& block, Real* gradient) = 0;
};

/// The forward and backward passes over a minibatch. All the workers of a parallel region make the same
/// calls. Each element is computed by one of them, in a fixed order.
template <class Real>
class Passes {
 public:
  struct Batch {
    const data::Dataset& data;
    std::span<const std::uint32_t> images;
    double terms = 0;          ///< that Φ is the mean of; 0 if no backward pass follows
    float* outputs = nullptr;  ///< if set, receives them one image after another
  };

  /// `data` is what most minibatches will come from.
  Passes(const kernels::Routines<Real>& routines, Layout layout, const NetworkSpec& spec,
         const data::Dataset& data, int threads);

  /// Leaves the score and the last layer's deltas.
  void forward(kernels::Worker worker, const Real* weights, const Batch& batch);
  /// Passes the deltas of `layer` back to the one before. Its weights may be changed afterwards.
  void backward(kernels::Worker worker, const Real* weights, std::size_t layer, std::size_t rows);
  /// Applies `update` to the layer with each tile of its gradient, which is never stored.
  void descend(kernels::Worker worker, const kernels::Update<Real>& update, std::size_t layer,
               std::size_t rows);
  /// Hands each block of the layer's gradient to `user`, and keeps none.
  void descend(kernels::Worker worker, GradientUser<Real>& user, std::size_t layer, std::size_t rows);
  /// Stores the layer's gradient at its offset, row by row: a form that all kernels share.
  void store_gradient(kernels::Worker worker, Real* gradient, std::size_t layer, std::size_t rows);
  /// Applies `update` to the layer with a gradient in that form.
  void apply(kernels::Worker worker, const kernels::Update<Real>& update, const Real* gradient,
             std::size_t layer);

  /// Of the latest forward pass, summed over its rows.
  Score score(std::size_t rows) const;

 private:
  /// Where one band of the minibatch meets one panel of units.
  struct Cell {
    std::size_t panel, band;
    kernels::Range rows;
  };

  void load_images(const Batch& batch, const Cell& cell, kernels::Block<Real> to) const;
  void keep_input(std::size_t layer, const Batch& batch, const Cell& cell, kernels::Block<Real> x);
  void keep_delta(std::size_t layer, const Cell& cell, kernels::Block<Real> delta);
  void fill_strips(Tiles<Real>& tiles, const Panels& panels, const Cell& cell, kernels::Block<Real> from);
  /// ∂Φ/∂output = scale · (output − target), where with cross-entropy the output is the softmax.
  Real scale_of(const Batch& batch) const;
  void take_error(const Batch& batch, const Cell& cell, kernels::Block<Real> output);
  /// A class is judged by all the outputs at once, so they are first kept in the place of their deltas.
  void keep_outputs(const Batch& batch, const Cell& cell, kernels::Block<Real> output);
  void score_band(Real* outputs, const Batch& batch, std::size_t band);
  kernels::Block<Real> delta_at(std::size_t layer, std::size_t panel, std::size_t row,
                                std::size_t rows) const;

  /// Multiplies the tiles of `strip` in `part` of the bands. `product` is set for the first of their rows.
  void multiply_strip(kernels::Product<Real> product, const Tiles<Real>& left, std::size_t strip,
                      kernels::Range part, kernels::Upcoming weights) const;
  void forward_panel(Real* sums, const Real* weights, std::size_t layer, std::size_t panel,
                     kernels::Range part) const;
  void backward_panel(const WorkerScratch<Real>& scratch, const Real* weights, std::size_t layer,
                      std::size_t panel, kernels::Range part, kernels::Block<Real> delta) const;
  /// Calls `visit(panel, group, rows)` for the worker's share of a layer's parameters. A group is a panel of
  /// its inputs, or the biases after those.
  template <class Visit>
  void share_parameters(kernels::Worker worker, std::size_t layer, const Visit& visit);
  void gradient_block(std::size_t layer, std::size_t panel, std::size_t group, Bands bands,
                      kernels::Block<Real> sums, const kernels::Update<Real>* update);

  const kernels::Routines<Real>& routines_;
  Layout layout_;
  Loss loss_;
  Workspace<Real> work_;
  std::array<Real, kernels::deepest_tile> ones_;  ///< the input of the biases
};

extern template class Passes<float>;
extern template class Passes<double>;

}  // namespace momenta::problems
