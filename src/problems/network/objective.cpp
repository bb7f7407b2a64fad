#include "problems/network/objective.hpp"

#include <utility>

#include "kernels/dispatch.hpp"
#include "problems/network/minibatches.hpp"
#include "problems/network/passes.hpp"
#include "problems/network/plain.hpp"

namespace momenta::problems {
namespace {

class NetworkObjective final : public SampledObjective {
 public:
  NetworkObjective(const NetworkSpec& spec, data::Dataset data, const TrainerOptions& options,
                   const kernels::Routines<double>& routines)
      : spec_(spec),
        data_(std::move(data)),
        threads_(std::max(options.threads, 1)),
        layout_(make_layout(spec, kernels::line_bytes / sizeof(double), routines.panel)),
        minibatches_(spec, options.shuffle_seed),
        images_(minibatches_.at(0)),
        passes_(routines, layout_,
                {std::min(spec.batch, spec.images), routines.panel, threads_,
                 worth_skipping_zeros(data_, spec.images)}),
        weights_(padded_size(layout_) * sizeof(double)),
        gradient_(padded_size(layout_) * sizeof(double)) {}

  std::size_t dimension() const override { return spec_.parameter_count(); }
  std::int64_t minibatches() const override { return spec_.steps_per_epoch(); }
  void select(std::int64_t step) override { images_ = minibatches_.at(step); }

  double value(ConstView u) const override { return make_plain_network(spec_, data_, images_)->value(u); }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    make_plain_network(spec_, data_, images_)->hessian_vector(u, w, out);
  }

  void gradient(ConstView u, View out) const override {
    auto* weights = weights_.as<double>();
    auto* gradient = gradient_.as<double>();
    for_each_parameter([&](std::size_t flat, std::size_t place, std::size_t) { weights[place] = u[flat]; });
    const std::size_t rows = images_.size();
    const Passes<double>::Batch batch{data_, images_, 2 / static_cast<double>(rows * layout_[0].inputs)};
    kernels::in_parallel(threads_, [&](kernels::Worker worker) {
      passes_.forward(worker, weights, batch);
      for (std::size_t layer = layout_.size(); layer-- > 0;) {
        passes_.backward(worker, weights, layer, rows);
        passes_.store_gradient(worker, gradient, layer, rows);
      }
    });
    for_each_parameter(
        [&](std::size_t flat, std::size_t, std::size_t place) { out[flat] = gradient[place]; });
  }

 private:
  /// Calls `visit` with each parameter's place in the argument, in the panels and in a stored gradient.
  template <class Visit>
  void for_each_parameter(const Visit& visit) const {
    std::size_t first = 0;
    for (const LayerLayout& layer : layout_) {
      const std::size_t biases = first + layer.inputs * layer.outputs;
      layer.for_each([&](std::size_t row, std::size_t output, std::size_t place) {
        visit(row == layer.inputs ? biases + output : first + output * layer.inputs + row, place,
              layer.offset + row * layer.panels.padded() + output);
      });
      first = biases + layer.outputs;
    }
  }

  NetworkSpec spec_;
  data::Dataset data_;
  int threads_;
  Layout layout_;
  Minibatches minibatches_;
  std::span<const std::uint32_t> images_;
  mutable Passes<double> passes_;
  kernels::Pages weights_;
  kernels::Pages gradient_;
};

}  // namespace

std::unique_ptr<SampledObjective> make_network_objective(const NetworkSpec& spec, data::Dataset data,
                                                         const TrainerOptions& options) {
  return std::make_unique<NetworkObjective>(spec, std::move(data), options,
                                            kernels::select_kernel(options.kernel).float64);
}

}  // namespace momenta::problems
