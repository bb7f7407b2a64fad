#pragma once

#include <vector>

#include "kernels/pages.hpp"
#include "problems/network/layout.hpp"
#include "problems/network/score.hpp"
#include "problems/network/shared_loop.hpp"
#include "problems/network/tiles.hpp"

namespace momenta::problems {

/// The bands that a worker multiplies at a time. Their sums, and the tiles that stream past them, then stay
/// in a second-level cache.
constexpr std::size_t bands_at_once = 5;

/// What the passes keep of a layer. X is its input and Δ is ∂Φ by its output before the activation, both
/// with a row for each image.
template <class Real>
struct LayerWork {
  Panels inputs;
  Tiles<Real> x;             ///< by strips of the inputs
  Tiles<Real> x_transposed;  ///< by panels of the inputs
  Tiles<Real> delta;         ///< by strips of the outputs
  Real* delta_panels;        ///< Δ again, one panel after another
  SharedLoop forward, backward, gradient;
};

template <class Real>
struct WorkerScratch {
  Real* sums;
  Real* transposed;  ///< a strip of Wᵀ
  Real* outputs;     ///< a classifier's, for one image
};

/// All the memory that the passes work in.
template <class Real>
struct Workspace {
  struct Shape {
    std::size_t most_rows;
    std::size_t panel;
    int threads;
    bool sparse_images;
    bool classifies;
  };

  Workspace(const Layout& layout, const Shape& shape);

  SharedLoop loading;
  std::vector<LayerWork<Real>> layers;
  std::vector<WorkerScratch<Real>> scratch;
  Real* squares = nullptr;    ///< the squared error of each band in each output
  Tiles<Real> outputs;        ///< a classifier's, by strips
  std::vector<Score> scores;  ///< a classifier's, for each band

 private:
  std::size_t place(const Layout& layout, const Shape& shape, Arena arena);

  kernels::Pages memory_;
};

extern template struct Workspace<float>;
extern template struct Workspace<double>;

}  // namespace momenta::problems
