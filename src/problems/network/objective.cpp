#include "problems/network/objective.hpp"

#include <utility>

#include "kernels/dispatch.hpp"
#include "problems/minibatches.hpp"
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
        minibatches_(spec.images, spec.batch, options.shuffle_seed),
        images_(minibatches_.at(0)),
        routines_(routines) {}

  std::size_t dimension() const override { return spec_.parameter_count(); }
  std::int64_t minibatches() const override { return spec_.steps_per_epoch(); }
  void select(std::int64_t step) override { images_ = minibatches_.at(step); }

  double value(ConstView u) const override { return make_plain_network(spec_, data_, images_)->value(u); }
  void hessian_vector(ConstView u, ConstView w, View out) const override {
    make_plain_network(spec_, data_, images_)->hessian_vector(u, w, out);
  }

  void gradient(ConstView u, View out) const override {
    if (!work_) work_ = std::make_unique<Work>(*this);
    Passes<double>& passes = work_->passes;
    auto* weights = work_->weights.as<double>();
    auto* gradient = work_->gradient.as<double>();
    for_each_flat(layout_, [&](std::size_t flat, std::size_t place, auto&&...) { weights[place] = u[flat]; });
    const std::size_t rows = images_.size();
    const Passes<double>::Batch batch{data_, images_, spec_.terms(rows)};
    kernels::in_parallel(threads_, [&](kernels::Worker worker) {
      passes.forward(worker, weights, batch);
      for (std::size_t layer = layout_.size(); layer-- > 0;) {
        passes.backward(worker, weights, layer, rows);
        passes.store_gradient(worker, gradient, layer, rows);
      }
    });
    for_each_flat(layout_, [&](std::size_t flat, std::size_t, const LayerLayout& layer, std::size_t row,
                               std::size_t output) {
      out[flat] = gradient[layer.offset + row * layer.panels.padded() + output];
    });
  }

 private:
  struct Work {
    explicit Work(const NetworkObjective& of)
        : passes(of.routines_, of.layout_, of.spec_, of.data_, of.threads_),
          weights(padded_size(of.layout_) * sizeof(double)),
          gradient(padded_size(of.layout_) * sizeof(double)) {}

    Passes<double> passes;
    kernels::Pages weights;
    kernels::Pages gradient;
  };

  NetworkSpec spec_;
  data::Dataset data_;
  int threads_;
  Layout layout_;
  Minibatches minibatches_;
  std::span<const std::uint32_t> images_;
  const kernels::Routines<double>& routines_;
  mutable std::unique_ptr<Work> work_;  // made at the first gradient
};

}  // namespace

std::unique_ptr<SampledObjective> make_network_objective(const NetworkSpec& spec, data::Dataset data,
                                                         const TrainerOptions& options) {
  return std::make_unique<NetworkObjective>(spec, std::move(data), options,
                                            kernels::select_kernel(options.kernel).float64);
}

}  // namespace momenta::problems
