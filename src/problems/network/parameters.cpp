#include "problems/network/parameters.hpp"

#include <algorithm>
#include <utility>

namespace momenta::problems {
namespace {

std::size_t unpadded_size(const Layout& layout) {
  std::size_t size = 0;
  for (const LayerLayout& layer : layout) size += layer.rows() * layer.outputs;
  return size;
}

/// Calls `visit(index, place)` for every parameter. The index runs through the layers row by row.
template <class Visit>
void for_each_parameter(const Layout& layout, const Visit& visit) {
  std::size_t first = 0;
  for (const LayerLayout& layer : layout) {
    layer.for_each([&](std::size_t row, std::size_t output, std::size_t place) {
      visit(first + row * layer.outputs + output, place);
    });
    first += layer.rows() * layer.outputs;
  }
}

template <class Layer>
auto& parameter_of(Layer& layer, std::size_t row, std::size_t output) {
  return row == layer.inputs ? layer.bias[output] : layer.weight[output * layer.inputs + row];
}

}  // namespace

template <class Real>
Parameters<Real>::Parameters(Layout layout, const Weights& start, int threads)
    : layout_(std::move(layout)),
      y_(padded_size(layout_) * sizeof(Real)),
      p_(padded_size(layout_) * sizeof(Real)) {
  kernels::in_parallel(threads, [&](kernels::Worker worker) {
    for (const LayerLayout& layer : layout_) {
      const kernels::Range mine = worker.share(layer.size());
      std::fill_n(y_.as<Real>() + layer.offset + mine.begin, mine.size(), Real(0));
      std::fill_n(p_.as<Real>() + layer.offset + mine.begin, mine.size(), Real(0));
    }
  });
  for (std::size_t i = 0; i < layout_.size(); ++i) {
    layout_[i].for_each([&](std::size_t row, std::size_t output, std::size_t place) {
      y_.as<Real>()[place] = static_cast<Real>(parameter_of(start.layers[i], row, output));
    });
  }
}

template <class Real>
kernels::Update<Real> Parameters<Real>::begin_step(const Step& now, const Step& next) {
  const FusedStep step = fuse(now, next);
  look_ahead_ = next.look_ahead;
  return {.decay = static_cast<Real>(step.decay),
          .rate = static_cast<Real>(step.rate),
          .carry = static_cast<Real>(step.carry),
          .push = static_cast<Real>(step.push),
          .y = y_.as<Real>(),
          .p = p_.as<Real>()};
}

template <class Real>
Real Parameters<Real>::iterate_at(std::size_t place) const {
  return static_cast<Real>(y_.as<Real>()[place] - look_ahead_ * p_.as<Real>()[place]);
}

template <class Real>
kernels::Pages Parameters<Real>::iterate() const {
  const std::size_t size = padded_size(layout_);
  kernels::Pages u(size * sizeof(Real));
  for (std::size_t place = 0; place < size; ++place) u.as<Real>()[place] = iterate_at(place);
  return u;
}

template <class Real>
Weights Parameters<Real>::weights() const {
  return by_layer([&](std::size_t place) { return iterate_at(place); });
}

template <class Real>
Weights Parameters<Real>::momentum() const {
  return by_layer([&](std::size_t place) { return p_.as<Real>()[place]; });
}

template <class Real>
template <class Value>
Weights Parameters<Real>::by_layer(const Value& value_at) const {
  Weights weights{.precision = sizeof(Real) == sizeof(float) ? Precision::float32 : Precision::float64};
  for (const LayerLayout& shape : layout_) {
    LayerWeights layer{shape.outputs, shape.inputs, Vector(shape.outputs * shape.inputs),
                       Vector(shape.outputs)};
    shape.for_each([&](std::size_t row, std::size_t output, std::size_t place) {
      parameter_of(layer, row, output) = value_at(place);
    });
    weights.layers.push_back(std::move(layer));
  }
  return weights;
}

template <class Real>
SavedState Parameters<Real>::save() const {
  const auto unpack = [&](const Real* panels) {
    std::vector<Real> values(unpadded_size(layout_));
    for_each_parameter(layout_, [&](std::size_t index, std::size_t place) { values[index] = panels[place]; });
    return values;
  };
  SavedState state;
  state.put("y", unpack(y_.as<Real>()));
  state.put("p", unpack(p_.as<Real>()));
  state.put_number("look_ahead", look_ahead_);
  return state;
}

template <class Real>
void Parameters<Real>::restore(const SavedState& state) {
  const std::vector<Real>& y = state.get<Real>("y", unpadded_size(layout_));
  const std::vector<Real>& p = state.get<Real>("p", y.size());
  look_ahead_ = state.number("look_ahead");
  // The padding too, which a run that diverged may have filled with NaN.
  std::fill_n(y_.as<Real>(), padded_size(layout_), Real(0));
  std::fill_n(p_.as<Real>(), padded_size(layout_), Real(0));
  for_each_parameter(layout_, [&](std::size_t index, std::size_t place) {
    y_.as<Real>()[place] = y[index];
    p_.as<Real>()[place] = p[index];
  });
}

template class Parameters<float>;
template class Parameters<double>;

}  // namespace momenta::problems
