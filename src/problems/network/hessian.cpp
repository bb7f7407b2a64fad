#include "problems/network/hessian.hpp"

#include <algorithm>
#include <cmath>

namespace momenta::problems {
namespace {

/// σ″/σ′ where σ = x
template <class Real>
Real relative_bend(Activation activation, Real x) {
  if (activation == Activation::tanh) return -2 * x;
  if (activation == Activation::sigmoid) return 1 - 2 * x;
  return activation == Activation::elu && x <= 0 ? 1 : 0;
}

}  // namespace

template <class Real>
Hessian<Real>::Hessian(Passes<Real>& passes, std::size_t most_images)
    : direction(passes.layout_, passes.threads_),
      product(passes.layout_, passes.threads_),
      passes_(passes),
      sums_(passes.layout_, most_images),
      outputs_(passes.layout_, most_images),
      deltas_(passes.layout_, most_images) {}

template <class Real>
template <class Visit>
void Hessian<Real>::share(std::size_t layer, std::size_t images, const Visit& visit) const {
  kernels::in_parallel(passes_.threads_, [&](kernels::Worker worker) {
    visit(worker.share(images * passes_.layout_[layer].panels.padded(), kernels::line_width<Real>));
  });
}

template <class Real>
void Hessian<Real>::bend_loss(const typename Passes<Real>::Batch& batch) {
  const std::size_t last = passes_.layout_.size() - 1;
  const LayerLayout& layer = passes_.layout_[last];
  const std::size_t images = batch.images.size();
  const Real* x = passes_.outputs_[last];
  Real* change = outputs_[last];
  // The softmax p changes by p · (change − Σ p · change).
  for (std::size_t row = 0; passes_.loss_ == Loss::cross_entropy && row < images; ++row) {
    const auto at = [&](std::size_t j) {
      return layer.panels.at(row, j / layer.panels.width(), images) + j % layer.panels.width();
    };
    double largest = x[at(0)];
    for (std::size_t j = 0; j < layer.outputs; ++j) largest = std::max<double>(largest, x[at(j)]);
    const auto weight = [&](std::size_t j) { return std::exp(x[at(j)] - largest); };
    double total = 0;
    double weighted = 0;
    for (std::size_t j = 0; j < layer.outputs; ++j) {
      total += weight(j);
      weighted += weight(j) * change[at(j)];
    }
    for (std::size_t j = 0; j < layer.outputs; ++j)
      change[at(j)] = static_cast<Real>(weight(j) / total * (change[at(j)] - weighted / total));
  }
  const Real scale = passes_.scale_of(batch);
  Real* delta = deltas_[last];
  share(last, images, [&](kernels::Range own) {
    for (std::size_t i = own.begin; i < own.end; ++i) delta[i] = scale * change[i];
    passes_.routines_.chain(layer.activation, x + own.begin, delta + own.begin, own.size());
  });
}

template <class Real>
void Hessian<Real>::add_bend(std::size_t layer, std::size_t images) {
  const Activation activation = passes_.layout_[layer].activation;
  if (activation == Activation::linear || activation == Activation::relu) return;
  share(layer, images, [&, x = passes_.outputs_[layer], delta = passes_.deltas_[layer]](kernels::Range own) {
    for (std::size_t i = own.begin; i < own.end; ++i)
      deltas_[layer][i] += relative_bend(activation, x[i]) * delta[i] * sums_[layer][i];
  });
}

template <class Real>
void Hessian<Real>::multiply(const Real* weights, const typename Passes<Real>::Batch& batch) {
  const Layout& layout = passes_.layout_;
  Products<Real>& products = passes_.products_;
  const std::size_t images = batch.images.size();
  const auto part = [&](std::size_t i, bool adds) {
    return typename Products<Real>::Part{i, images, {0, layout[i].panels.count()}, adds};
  };
  for (std::size_t i = 0; i < layout.size(); ++i) {
    products.forward(part(i, false), passes_.input_of(i), direction.data(), sums_[i], Activation::linear);
    if (i > 0) products.forward(part(i, true), outputs_[i - 1], weights, sums_[i], Activation::linear);
    share(i, images, [&](kernels::Range own) {
      std::copy_n(sums_[i] + own.begin, own.size(), outputs_[i] + own.begin);
      passes_.routines_.chain(layout[i].activation, passes_.outputs_[i] + own.begin, outputs_[i] + own.begin,
                              own.size());
    });
  }
  bend_loss(batch);
  const GradientUse<Real> stored{.store = product.data(), .fetched = {product.data()}};
  for (std::size_t i = layout.size(); i-- > 0;) {
    add_bend(i, images);
    const Real* x = passes_.input_of(i);
    products.gradient(part(i, false), x, deltas_[i], stored);
    if (i == 0) break;
    products.gradient(part(i, true), outputs_[i - 1], passes_.deltas_[i], stored);
    products.backward(part(i, false), deltas_[i], weights, deltas_[i - 1], Activation::linear, x);
    products.backward(part(i, true), passes_.deltas_[i], direction.data(), deltas_[i - 1],
                      layout[i - 1].activation, x);
  }
}

template class Hessian<float>;
template class Hessian<double>;

}  // namespace momenta::problems
