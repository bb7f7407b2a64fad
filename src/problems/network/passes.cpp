// Three products make a layer's part of a step: X W forward, Δ Wᵀ backward, and the gradient XᵀΔ. In each,
// a strip of the right factor stays in the first-level cache while the packed tiles of the left stream past.
// A result is activated and packed for its next uses while it is still in cache.
#include "problems/network/passes.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "problems/network/class_loss.hpp"

namespace momenta::problems {
namespace {

using kernels::Block;
using kernels::Range;
using kernels::Upcoming;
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
Upcoming upcoming(const Real* start, std::size_t count) {
  return {start, count * sizeof(Real)};
}

Upcoming part_of(Upcoming memory, std::size_t index, std::size_t count) {
  const Range bytes = kernels::part_of(memory.bytes, index, count);
  return {static_cast<const std::byte*>(memory.start) + bytes.begin, bytes.size()};
}

template <class Real>
kernels::Update<Real> aimed(kernels::Update<Real> update, const LayerLayout& layer, std::size_t panel,
                            Range rows) {
  update.y += layer.at(rows.begin, layer.panels[panel]);
  update.p += layer.at(rows.begin, layer.panels[panel]);
  update.stride = layer.panels[panel].size();
  return update;
}

/// Skipping zeros pays while less than about two thirds of a factor is not zero. Judged on a sample.
bool worth_skipping_zeros(const data::Dataset& data, std::size_t images) {
  const std::size_t sampled = std::min<std::size_t>(images, 256);
  const std::size_t features = data.description.features();
  std::size_t zeros = 0;
  Vector values(features);
  for (std::size_t i = 0; i < sampled; ++i) {
    data.copy_values(i * images / sampled, 0, View(values));
    zeros += std::ranges::count(values, 0);
  }
  return 3 * zeros > sampled * features;
}

}  // namespace

template <class Real>
Passes<Real>::Passes(const kernels::Routines<Real>& routines, Layout layout, const NetworkSpec& spec,
                     const data::Dataset& data, int threads)
    : routines_(routines),
      layout_(std::move(layout)),
      loss_(spec.loss),
      work_(layout_, {std::min(spec.batch, spec.images), routines.panel, threads,
                      worth_skipping_zeros(data, spec.images), spec.is_classifier()}) {
  ones_.fill(1);
}

template <class Real>
Block<Real> Passes<Real>::delta_at(std::size_t layer, std::size_t panel, std::size_t row,
                                   std::size_t rows) const {
  const Range columns = layout_[layer].panels[panel];
  return {work_.layers[layer].delta_panels + rows * columns.begin + row * columns.size(), columns.size()};
}

template <class Real>
void Passes<Real>::load_images(const Batch& batch, const Cell& cell, Block<Real> to) const {
  const Range pixels = work_.layers[0].inputs.units(cell.panel);
  for (std::size_t row = cell.rows.begin; row < cell.rows.end; ++row, to.data += to.stride) {
    const std::size_t image = batch.images[row];
    if (batch.data.is_plain_pixels()) {
      routines_.load_pixels(&batch.data.bytes[image * layout_[0].inputs + pixels.begin], to.data,
                            pixels.size());
    } else {
      batch.data.copy_values(image, pixels.begin, std::span(to.data, pixels.size()));
    }
  }
}

template <class Real>
void Passes<Real>::fill_strips(Tiles<Real>& tiles, const Panels& panels, const Cell& cell, Block<Real> from) {
  const Range strips = panels.strips_of(cell.panel);
  for (std::size_t strip = strips.begin; strip < strips.end; ++strip) {
    const Range own = panels.strips()[strip];
    tiles.fill(strip, cell.band, routines_.pack,
               read_only(corner(from, 0, own.begin - panels[cell.panel].begin)), cell.rows.size(),
               own.size());
  }
}

template <class Real>
void Passes<Real>::keep_input(std::size_t layer, const Batch& batch, const Cell& cell, Block<Real> x) {
  LayerWork<Real>& work = work_.layers[layer];
  fill_strips(work.x, work.inputs, cell, x);
  if (batch.terms == 0) return;
  work.x_transposed.fill(cell.panel, cell.band, routines_.pack_transposed, read_only(x),
                         work.inputs.units(cell.panel).size(), cell.rows.size());
}

template <class Real>
void Passes<Real>::keep_delta(std::size_t layer, const Cell& cell, Block<Real> delta) {
  const Panels& panels = layout_[layer].panels;
  const Range strips = panels.strips_of(cell.panel);
  const bool is_last = layer + 1 == layout_.size();
  // The residual of a reconstruction has the slope of its activation already.
  if (!is_last || loss_ != Loss::reconstruction) {
    const Tiles<Real>& x = is_last ? work_.outputs : work_.layers[layer + 1].x;
    for (std::size_t strip = strips.begin; strip < strips.end; ++strip) {
      routines_.chain(layout_[layer].activation, x.at(strip, cell.band),
                      corner(delta, 0, panels.strips()[strip].begin - panels[cell.panel].begin));
    }
  }
  if (layer > 0) fill_strips(work_.layers[layer].delta, panels, cell, delta);
}

template <class Real>
Real Passes<Real>::scale_of(const Batch& batch) const {
  return batch.terms == 0 ? 0 : static_cast<Real>((loss_ == Loss::cross_entropy ? 1 : 2) / batch.terms);
}

template <class Real>
void Passes<Real>::keep_outputs(const Batch& batch, const Cell& cell, Block<Real> output) {
  fill_strips(work_.outputs, layout_.back().panels, cell, output);
  std::copy_n(output.data, cell.rows.size() * output.stride,
              delta_at(layout_.size() - 1, cell.panel, cell.rows.begin, batch.images.size()).data);
}

template <class Real>
void Passes<Real>::score_band(Real* outputs, const Batch& batch, std::size_t band) {
  const std::size_t last = layout_.size() - 1;
  const Panels& panels = layout_[last].panels;
  const Range rows = Bands(batch.images.size())[band];
  const auto deltas = [&](std::size_t panel, std::size_t row) {
    return delta_at(last, panel, row, batch.images.size());
  };
  Score sum;
  for (std::size_t row = rows.begin; row < rows.end; ++row) {
    for (std::size_t panel = 0; panel < panels.count(); ++panel)
      std::copy_n(deltas(panel, row).data, panels[panel].size(), outputs + panels[panel].begin);
    sum += score_outputs(routines_, loss_, std::span(outputs, panels.padded()), layout_[last].outputs,
                         batch.data.labels->of_rows[batch.images[row]], scale_of(batch));
    for (std::size_t panel = 0; panel < panels.count(); ++panel)
      std::copy_n(outputs + panels[panel].begin, panels[panel].size(), deltas(panel, row).data);
  }
  work_.scores[band] = sum;
  for (std::size_t panel = 0; panel < panels.count() && batch.terms != 0; ++panel)
    keep_delta(last, {panel, band, rows}, deltas(panel, rows.begin));
}

template <class Real>
void Passes<Real>::take_error(const Batch& batch, const Cell& cell, Block<Real> output) {
  const LayerLayout& last = layout_.back();
  const Range units = last.panels.units(cell.panel);
  const Block<Real> delta = delta_at(layout_.size() - 1, cell.panel, cell.rows.begin, batch.images.size());
  load_images(batch, cell, delta);
  for (std::size_t i = 0; i < cell.rows.size(); ++i) {
    const Real* values = corner(output, i, 0).data;
    // The padding is its own target, so that it adds no error.
    std::copy(values + units.size(), values + output.stride, corner(delta, i, units.size()).data);
    if (batch.outputs != nullptr) {
      std::copy_n(values, units.size(), batch.outputs + (cell.rows.begin + i) * last.outputs + units.begin);
    }
  }
  routines_.residual(last.activation, read_only(output), delta, scale_of(batch), cell.rows.size(),
                     output.stride, work_.squares + cell.band * last.panels.padded() + units.begin);
  if (batch.terms != 0) keep_delta(layout_.size() - 1, cell, delta);
}

template <class Real>
void Passes<Real>::multiply_strip(kernels::Product<Real> product, const Tiles<Real>& left, std::size_t strip,
                                  Range part, Upcoming weights) const {
  for (std::size_t band = part.begin; band < part.end; ++band) {
    product.a = left.at(strip, band);
    product.upcoming[0] = left.after(strip, band, part);
    product.upcoming[1] = part_of(weights, band - part.begin, part.size());
    routines_.multiply(product);
    product.start = corner(product.start, product.a.rows, 0);
    product.c = corner(product.c, product.a.rows, 0);
  }
}

template <class Real>
void Passes<Real>::forward_panel(Real* sums, const Real* weights, std::size_t layer, std::size_t panel,
                                 Range part) const {
  const LayerLayout& shape = layout_[layer];
  const std::vector<Range>& strips = work_.layers[layer].inputs.strips();
  const Range columns = shape.panels[panel];
  const std::size_t width = columns.size();
  Block<const Real> start{weights + shape.at(shape.inputs, columns), 0};
  for (std::size_t strip = 0; strip < strips.size(); ++strip) {
    // The last strip is followed by the first of the next panel, or of the next layer.
    const std::size_t next = shape.at(strips[strip].end, columns);
    const std::size_t ahead =
        std::min(strips[(strip + 1) % strips.size()].size() * width, padded_size(layout_) - next);
    multiply_strip({.b = weights + shape.at(strips[strip].begin, columns),
                    .columns = width,
                    .start = start,
                    .c = {sums, width}},
                   work_.layers[layer].x, strip, part, upcoming(weights + next, ahead));
    start = {sums, width};
  }
}

template <class Real>
void Passes<Real>::forward(Worker worker, const Real* weights, const Batch& batch) {
  const Bands bands(batch.images.size());
  Real* sums = work_.scratch[worker.index].sums;
  const Panels& pixels = work_.layers[0].inputs;
  work_.loading.run(worker, pixels, bands.count(), 1, [&](std::size_t panel, Range part) {
    const Cell cell{panel, part.begin, bands[part.begin]};
    const Block<Real> x{sums, pixels[panel].size()};
    load_images(batch, cell, x);
    keep_input(0, batch, cell, x);
  });
  worker.barrier();
  for (std::size_t layer = 0; layer < layout_.size(); ++layer) {
    const LayerLayout& shape = layout_[layer];
    work_.layers[layer].forward.run(
        worker, shape.panels, bands.count(), bands_at_once, [&](std::size_t panel, Range part) {
          forward_panel(sums, weights, layer, panel, part);
          Block<Real> x{sums, shape.panels[panel].size()};
          for (std::size_t band = part.begin; band < part.end; x = corner(x, bands[band++].size(), 0)) {
            const Cell cell{panel, band, bands[band]};
            routines_.activate(shape.activation, x, cell.rows.size(), x.stride);
            if (layer + 1 < layout_.size()) {
              keep_input(layer + 1, batch, cell, x);
            } else if (loss_ == Loss::reconstruction) {
              take_error(batch, cell, x);
            } else {
              keep_outputs(batch, cell, x);
            }
          }
        });
    worker.barrier();
  }
  if (loss_ == Loss::reconstruction) return;
  const Range own = worker.share(bands.count());
  for (std::size_t band = own.begin; band < own.end; ++band)
    score_band(work_.scratch[worker.index].outputs, batch, band);
  worker.barrier();
}

template <class Real>
void Passes<Real>::backward_panel(const WorkerScratch<Real>& scratch, const Real* weights, std::size_t layer,
                                  std::size_t panel, Range part, Block<Real> delta) const {
  const LayerLayout& shape = layout_[layer];
  const Panels& inputs = work_.layers[layer].inputs;
  const auto block_of = [&](std::size_t from, std::size_t to) {
    return upcoming(weights + shape.at(inputs[from].begin, shape.panels[to]),
                    inputs.units(from).size() * shape.panels[to].size());
  };
  const Range units = inputs.units(panel);
  Block<const Real> start;
  for (std::size_t outputs = 0; outputs < shape.panels.count(); ++outputs) {
    const Range columns = shape.panels[outputs];
    const Range strips = shape.panels.strips_of(outputs);
    const Upcoming next = outputs + 1 < shape.panels.count() ? block_of(panel, outputs + 1)
                                                             : block_of((panel + 1) % inputs.count(), 0);
    for (std::size_t strip = strips.begin; strip < strips.end; ++strip) {
      const Range own = shape.panels.strips()[strip];
      routines_.transpose(
          {weights + shape.at(units.begin, columns) + (own.begin - columns.begin), columns.size()},
          units.size(), own.size(), {scratch.transposed, delta.stride});
      multiply_strip({.b = scratch.transposed, .columns = delta.stride, .start = start, .c = delta},
                     work_.layers[layer].delta, strip, part,
                     part_of(next, strip - strips.begin, strips.size()));
      start = read_only(delta);
    }
  }
}

template <class Real>
void Passes<Real>::backward(Worker worker, const Real* weights, std::size_t layer, std::size_t rows) {
  if (layer == 0) return;
  const Bands bands(rows);
  LayerWork<Real>& work = work_.layers[layer];
  work.backward.run(worker, work.inputs, bands.count(), bands_at_once, [&](std::size_t panel, Range part) {
    backward_panel(work_.scratch[worker.index], weights, layer, panel, part,
                   delta_at(layer - 1, panel, bands[part.begin].begin, rows));
    for (std::size_t band = part.begin; band < part.end; ++band) {
      keep_delta(layer - 1, {panel, band, bands[band]}, delta_at(layer - 1, panel, bands[band].begin, rows));
    }
  });
  worker.barrier();
}

template <class Real>
template <class Visit>
void Passes<Real>::share_parameters(Worker worker, std::size_t layer, const Visit& visit) {
  const LayerLayout& shape = layout_[layer];
  const Panels& inputs = work_.layers[layer].inputs;
  work_.layers[layer].gradient.run(worker, shape.panels, inputs.count(), 1,
                                   [&](std::size_t panel, Range groups) {
                                     visit(panel, groups.begin, inputs.units(groups.begin));
                                     if (groups.end == inputs.count())
                                       visit(panel, groups.end, Range{shape.inputs, shape.rows()});
                                   });
}

template <class Real>
void Passes<Real>::gradient_block(std::size_t layer, std::size_t panel, std::size_t group, Bands bands,
                                  Block<Real> sums, const kernels::Update<Real>* update) {
  const LayerWork<Real>& work = work_.layers[layer];
  kernels::Product<Real> product{.columns = layout_[layer].panels[panel].size(), .c = sums};
  for (std::size_t band = 0; band < bands.count(); ++band) {
    std::uint64_t every_row = (std::uint64_t{1} << bands[band].size()) - 1;
    if (group == work.inputs.count()) {
      product.a = {&every_row, ones_.data(), 1, bands[band].size(), false};
    } else {
      product.a = work.x_transposed.at(group, band);
      product.upcoming[0] = work.x_transposed.after(group, band, {0, bands.count()});
    }
    if (update != nullptr) {
      // The next block's y and p follow this one's.
      const std::size_t size = product.a.rows * product.columns;
      product.upcoming[1] = part_of(upcoming(update->y + size, size), band, bands.count());
      product.upcoming[2] = part_of(upcoming(update->p + size, size), band, bands.count());
      if (band + 1 == bands.count()) product.update = update;
    }
    product.b = delta_at(layer, panel, bands[band].begin, bands.rows()).data;
    routines_.multiply(product);
    product.start = read_only(sums);
  }
}

template <class Real>
void Passes<Real>::descend(Worker worker, const kernels::Update<Real>& update, std::size_t layer,
                           std::size_t rows) {
  share_parameters(worker, layer, [&](std::size_t panel, std::size_t group, Range own) {
    const kernels::Update<Real> here = aimed(update, layout_[layer], panel, own);
    gradient_block(layer, panel, group, Bands(rows), {work_.scratch[worker.index].sums, here.stride}, &here);
  });
}

template <class Real>
void Passes<Real>::descend(Worker worker, GradientUser<Real>& user, std::size_t layer, std::size_t rows) {
  Real* sums = work_.scratch[worker.index].sums;
  share_parameters(worker, layer, [&](std::size_t panel, std::size_t group, Range own) {
    gradient_block(layer, panel, group, Bands(rows), {sums, layout_[layer].panels[panel].size()}, nullptr);
    user.take({layer, panel, own}, sums);
  });
}

template <class Real>
void Passes<Real>::store_gradient(Worker worker, Real* gradient, std::size_t layer, std::size_t rows) {
  const LayerLayout& shape = layout_[layer];
  share_parameters(worker, layer, [&](std::size_t panel, std::size_t group, Range own) {
    const Block<Real> sums =
        corner<Real>({gradient + shape.offset, shape.panels.padded()}, own.begin, shape.panels[panel].begin);
    if (rows > 0) return gradient_block(layer, panel, group, Bands(rows), sums, nullptr);
    for (std::size_t i = 0; i < own.size(); ++i)
      std::fill_n(corner(sums, i, 0).data, shape.panels[panel].size(), Real(0));
  });
}

template <class Real>
void Passes<Real>::apply(Worker worker, const kernels::Update<Real>& update, const Real* gradient,
                         std::size_t layer) {
  const LayerLayout& shape = layout_[layer];
  const Block<const Real> whole{gradient + shape.offset, shape.panels.padded()};
  share_parameters(worker, layer, [&](std::size_t panel, std::size_t /*group*/, Range own) {
    const Range columns = shape.panels[panel];
    routines_.update(aimed(update, shape, panel, own), corner(whole, own.begin, columns.begin), own.size(),
                     columns.size());
  });
}

template <class Real>
Score Passes<Real>::score(std::size_t rows) const {
  const std::size_t bands = Bands(rows).count();
  if (loss_ == Loss::reconstruction)
    return {std::accumulate(work_.squares, work_.squares + bands * layout_.back().panels.padded(), 0.0)};
  Score sum;
  for (std::size_t band = 0; band < bands; ++band) sum += work_.scores[band];
  return sum;
}

template class Passes<float>;
template class Passes<double>;

}  // namespace momenta::problems
