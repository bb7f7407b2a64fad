#include "problems/network/workspace.hpp"

namespace momenta::problems {

template <class Real>
Workspace<Real>::Workspace(const Layout& layout, const Shape& shape) : loading(shape.threads) {
  memory_ = kernels::Pages(place(layout, shape, Arena()));
  place(layout, shape, Arena(memory_.as<std::byte>()));
}

template <class Real>
std::size_t Workspace<Real>::place(const Layout& layout, const Shape& shape, Arena arena) {
  const std::size_t rows = shape.most_rows;
  layers.clear();
  for (std::size_t i = 0; i < layout.size(); ++i) {
    const Panels inputs(layout[i].inputs, kernels::line_bytes / sizeof(Real), shape.panel);
    std::vector<kernels::Range> input_panels(inputs.count());
    for (std::size_t panel = 0; panel < inputs.count(); ++panel) input_panels[panel] = inputs.units(panel);
    // About half of the outputs of ReLU are zero, and with them their deltas.
    const bool sparse_x = i == 0 ? shape.sparse_images : layout[i - 1].activation == Activation::relu;
    const bool sparse_delta = layout[i].activation == Activation::relu;
    layers.push_back(
        {.inputs = inputs,
         .x = Tiles<Real>(arena, inputs.strips(), rows, sparse_x),
         .x_transposed = Tiles<Real>(arena, input_panels, rows, sparse_x),
         .delta = i == 0 ? Tiles<Real>() : Tiles<Real>(arena, layout[i].panels.strips(), rows, sparse_delta),
         .delta_panels = arena.take<Real>(rows * layout[i].panels.padded()),
         .forward = SharedLoop(shape.threads),
         .backward = SharedLoop(shape.threads),
         .gradient = SharedLoop(shape.threads)});
  }
  scratch.resize(shape.threads);
  for (WorkerScratch<Real>& own : scratch) {
    own = {
        .sums = arena.take<Real>(std::max(bands_at_once * kernels::deepest_tile, shape.panel) * shape.panel),
        .transposed = arena.take<Real>(kernels::deepest_tile * shape.panel),
        .outputs = arena.take<Real>(shape.classifies ? layout.back().panels.padded() : 0)};
  }
  if (shape.classifies) {
    outputs = Tiles<Real>(arena, layout.back().panels.strips(), rows, false);
    scores.resize(Bands(rows).count());
  } else {
    squares = arena.take<Real>(Bands(rows).count() * layout.back().panels.padded());
  }
  return arena.used();
}

template struct Workspace<float>;
template struct Workspace<double>;

}  // namespace momenta::problems
