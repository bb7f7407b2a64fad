// The workers first pack the left factor of a product together. Each then takes pieces of the result, which
// are so small that their share of both factors stays in its second-level cache. While it multiplies, it
// fetches the weights that it needs next.
#include "problems/network/products.hpp"

#include <algorithm>

namespace momenta::problems {
namespace {

using kernels::Range;
using kernels::Upcoming;
using kernels::Worker;

/// Bands of images are low, so that many threads can share a narrow layer. Bands of units are tall, so that
/// each unit finds others that are active about as often.
constexpr std::size_t image_band = 48;
constexpr std::size_t unit_band = kernels::tallest_tile;

/// The most that a piece has.
constexpr std::size_t piece_image_bands = 5;
constexpr std::size_t piece_panels = 4;

/// A transposed tile, before it is packed, has this stride, which spreads its rows over the sets of a cache.
template <class Real>
constexpr std::size_t loose_stride = kernels::deepest_tile<Real> + kernels::line_width<Real>;
/// That is also room for a strip of Wᵀ, or for the sums of a piece.
constexpr std::size_t scratch_bytes = unit_band * loose_stride<float> * sizeof(float);

template <class Real>
Upcoming upcoming(const Real* start, std::size_t count) {
  return {start, count * sizeof(Real)};
}

template <class Real>
std::size_t most_tile_bytes(const Layout& layout, std::size_t images) {
  std::size_t bytes = 0;
  for (const LayerLayout& layer : layout) {
    bytes = std::max({bytes,
                      Tiles<Real>(nullptr, images, std::max(layer.inputs, layer.outputs), image_band).bytes(),
                      Tiles<Real>(nullptr, layer.rows(), images, unit_band).bytes()});
  }
  return bytes;
}

}  // namespace

template <class Real>
Products<Real>::Products(const kernels::Routines<Real>& routines, const Layout& layout,
                         std::size_t most_images, int threads)
    : routines_(routines),
      layout_(layout),
      threads_(threads),
      loop_(threads),
      memory_(threads * scratch_bytes + most_tile_bytes<Real>(layout, most_images)),
      tiles_(memory_.as<std::byte>() + threads * scratch_bytes) {}

template <class Real>
Real* Products<Real>::scratch(Worker worker) const {
  return memory_.as<Real>() + worker.index * scratch_bytes / sizeof(Real);
}

template <class Real>
void Products<Real>::pack(Worker worker, const Tiles<Real>& tiles, const Real* matrix, const Panels& panels,
                          std::size_t first_panel, std::size_t rows) const {
  const Range own = worker.share(tiles.strips() * tiles.bands());
  for (std::size_t index = own.begin; index < own.end; ++index) {
    const std::size_t band = index % tiles.bands();
    const std::size_t strip = index / tiles.bands();
    const Range columns = tiles.strip(strip);
    std::array<kernels::Block<const Real>, kernels::tile_panels> from;
    for (std::size_t i = 0; i * panels.width() < columns.size(); ++i) {
      const std::size_t panel = first_panel + columns.begin / panels.width() + i;
      from[i] = {matrix + panels.at(tiles.band(band).begin, panel, rows), panels[panel].size()};
    }
    routines_.pack(from.data(), columns.size(), tiles.at(band, strip));
  }
  worker.barrier();
}

template <class Real>
void Products<Real>::pack_transposed(Worker worker, const Tiles<Real>& tiles, const Real* matrix,
                                     const Panels& panels, std::size_t rows) const {
  Real* loose = scratch(worker);
  std::array<kernels::Block<const Real>, kernels::tile_panels> from;
  for (std::size_t i = 0; i < from.size(); ++i) from[i] = {loose + i * panels.width(), loose_stride<Real>};
  const Range own = worker.share(tiles.strips() * tiles.bands());
  const std::size_t ones = panels.units(panels.count() - 1).end;
  for (std::size_t index = own.begin; index < own.end; ++index) {
    const std::size_t band = index / tiles.strips();
    const std::size_t strip = index % tiles.strips();
    const Range units = tiles.band(band);
    const Range images = tiles.strip(strip);
    for (std::size_t unit = units.begin; unit < std::min(units.end, ones); unit += panels.width()) {
      const std::size_t panel = unit / panels.width();
      routines_.transpose({matrix + panels.at(images.begin, panel, rows), panels[panel].size()},
                          images.size(), panels.units(panel).size(),
                          {loose + (unit - units.begin) * loose_stride<Real>, loose_stride<Real>});
    }
    if (units.end > ones)
      std::fill_n(loose + (ones - units.begin) * loose_stride<Real>, images.size(), Real(1));
    routines_.pack(from.data(), images.size(), tiles.at(band, strip));
  }
  worker.barrier();
}

template <class Real>
template <class Visit>
void Products<Real>::share(Worker worker, const Tiles<Real>& tiles, std::size_t most_bands, Range panels,
                           const Visit& visit) {
  if (panels.size() == 0 || tiles.bands() == 0) return;
  // With several workers the pieces are smaller, so that all end at about the same time.
  const std::size_t wanted = worker.count == 1 ? 1 : 4 * worker.count;
  std::size_t down = kernels::parts_needed(tiles.bands(), most_bands);
  const std::size_t across = std::clamp(kernels::parts_needed(wanted, down),
                                        kernels::parts_needed(panels.size(), piece_panels), panels.size());
  down = std::clamp(kernels::parts_needed(std::min(wanted, 2 * worker.count), across), down, tiles.bands());
  const auto columns_of = [&](std::size_t piece) {
    return kernels::part_of(panels.size(), piece / down, across);
  };
  const auto call_of = [&](std::size_t piece, std::size_t index) {
    const Range columns = columns_of(piece);
    return Call{kernels::part_of(tiles.bands(), piece % down, down), index / columns.size(),
                panels.begin + columns.begin + index % columns.size()};
  };
  loop_.run(worker, across * down, [&](std::size_t piece) {
    const std::size_t calls = tiles.strips() * columns_of(piece).size();
    for (std::size_t index = 0; index < calls; ++index) {
      visit(call_of(piece, index), index + 1 < calls ? call_of(piece, index + 1)
                                                     : call_of(std::min(piece + 1, across * down - 1), 0));
    }
  });
}

template <class Real>
void Products<Real>::multiply(const Tiles<Real>& tiles, const Call& call,
                              const kernels::Product<Real>& product) const {
  const std::size_t first = tiles.band(call.bands.begin).begin;
  const float per_row = 1 / static_cast<float>(tiles.band(call.bands.end - 1).end - first);
  kernels::Product<Real> own = product;
  for (std::size_t band = call.bands.begin; band < call.bands.end; ++band) {
    own.a = tiles.at(band, call.strip);
    const std::size_t row = tiles.band(band).begin - first;
    for (std::size_t i = 0; i < kernels::upcoming_count; ++i) {
      const Upcoming& whole = product.upcoming[i];
      const auto share = static_cast<std::size_t>(static_cast<float>(whole.bytes) * per_row);
      own.upcoming[i] = {static_cast<const std::byte*>(whole.start) + share * row, share * own.a.rows};
    }
    own.start.data = product.start.data + row * product.start.stride;
    own.c = product.c + row * product.columns;
    routines_.multiply(own);
  }
}

template <class Real>
void Products<Real>::forward(const Part& part, const Real* x, const Real* weights, Real* out,
                             Activation activation) {
  const LayerLayout& layer = layout_[part.layer];
  const Tiles<Real> tiles(tiles_, part.images, layer.inputs, image_band);
  kernels::in_parallel(threads_, [&](Worker worker) {
    pack(worker, tiles, x, layer.input_panels, 0, part.images);
    const auto strip_of = [&](const Call& call) {
      return weights + layer.at(tiles.strip(call.strip).begin, call.panel);
    };
    share(worker, tiles, piece_image_bands, part.panels, [&](const Call& call, const Call& next) {
      const std::size_t width = layer.panels[call.panel].size();
      const Range images{tiles.band(call.bands.begin).begin, tiles.band(call.bands.end - 1).end};
      Real* sums = out + layer.panels.at(images.begin, call.panel, part.images);
      kernels::Product<Real> product{
          .b = strip_of(call), .columns = width, .start = {sums, width}, .c = sums};
      if (call.strip == 0 && !part.adds) product.start = {weights + layer.at(layer.inputs, call.panel), 0};
      product.upcoming[0] =
          upcoming(strip_of(next), tiles.strip(next.strip).size() * layer.panels[next.panel].size());
      multiply(tiles, call, product);
      if (call.strip + 1 == tiles.strips()) routines_.activate(activation, sums, images.size() * width);
    });
  });
}

template <class Real>
void Products<Real>::backward(const Part& part, const Real* delta, const Real* weights, Real* out,
                              Activation activation, const Real* x) {
  const LayerLayout& layer = layout_[part.layer];
  const Panels& inputs = layer.input_panels;
  const Tiles<Real> tiles(tiles_, part.images, layer.panels.units(part.panels).size(), image_band);
  // Calls `visit(index, panel, block)` for the blocks of W that a call multiplies, one in each panel of
  // outputs.
  const auto for_each_block = [&](const Call& call, const auto& visit) {
    const Range outputs = tiles.strip(call.strip);
    for (std::size_t index = 0; index * inputs.width() < outputs.size(); ++index) {
      const std::size_t panel = part.panels.begin + outputs.begin / inputs.width() + index;
      visit(index, panel, weights + layer.at(inputs[call.panel].begin, panel));
    }
  };
  kernels::in_parallel(threads_, [&](Worker worker) {
    pack(worker, tiles, delta, layer.panels, part.panels.begin, part.images);
    Real* turned = scratch(worker);
    share(worker, tiles, piece_image_bands, {0, inputs.count()}, [&](const Call& call, const Call& next) {
      const std::size_t width = inputs[call.panel].size();
      for_each_block(call, [&](std::size_t index, std::size_t panel, const Real* block) {
        routines_.transpose({block, layer.panels[panel].size()}, inputs.units(call.panel).size(),
                            layer.panels.units(panel).size(),
                            {turned + index * inputs.width() * width, width});
      });
      const Range images{tiles.band(call.bands.begin).begin, tiles.band(call.bands.end - 1).end};
      const std::size_t place = inputs.at(images.begin, call.panel, part.images);
      kernels::Product<Real> product{.b = turned, .columns = width, .c = out + place};
      if (call.strip > 0 || part.adds) product.start = {product.c, width};
      for_each_block(next, [&](std::size_t index, std::size_t panel, const Real* block) {
        product.upcoming[index] =
            upcoming(block, inputs.units(next.panel).size() * layer.panels[panel].size());
      });
      multiply(tiles, call, product);
      if (call.strip + 1 == tiles.strips())
        routines_.chain(activation, x + place, product.c, images.size() * width);
    });
  });
}

template <class Real>
void Products<Real>::gradient(const Part& part, const Real* x, const Real* delta,
                              const GradientUse<Real>& use) {
  const LayerLayout& layer = layout_[part.layer];
  const Tiles<Real> tiles(tiles_, part.adds ? layer.inputs : layer.rows(), part.images, unit_band);
  kernels::in_parallel(threads_, [&](Worker worker) {
    pack_transposed(worker, tiles, x, layer.input_panels, part.images);
    share(worker, tiles, 1, part.panels, [&](const Call& call, const Call& next) {
      const std::size_t width = layer.panels[call.panel].size();
      const Range rows = tiles.band(call.bands.begin);
      const std::size_t place = layer.at(rows.begin, call.panel);
      const bool is_last = call.strip + 1 == tiles.strips();
      kernels::Product<Real> product{
          .b = delta + layer.panels.at(tiles.strip(call.strip).begin, call.panel, part.images),
          .columns = width,
          .c = use.store != nullptr
                   ? use.store + place
                   : scratch(worker) + call.panel % piece_panels * unit_band * layer.panels.width()};
      if (call.strip > 0 || part.adds) product.start = {product.c, width};
      if (next.strip == (use.store != nullptr ? 0 : tiles.strips() - 1)) {
        const Range ahead = tiles.band(next.bands.begin);
        for (std::size_t i = 0; i < use.fetched.size() && use.fetched[i] != nullptr; ++i) {
          product.upcoming[i] = upcoming(use.fetched[i] + layer.at(ahead.begin, next.panel),
                                         ahead.size() * layer.panels[next.panel].size());
        }
      }
      kernels::Update<Real> update{};
      if (is_last && use.update != nullptr) {
        update = moved(*use.update, place);
        product.update = &update;
      }
      multiply(tiles, call, product);
      if (is_last && use.user != nullptr) use.user->take({part.layer, call.panel, rows}, product.c);
    });
  });
}

template class Products<float>;
template class Products<double>;

}  // namespace momenta::problems
