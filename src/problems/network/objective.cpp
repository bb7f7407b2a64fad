#include "problems/network/objective.hpp"

#include <utility>

#include "kernels/dispatch.hpp"
#include "problems/minibatches.hpp"
#include "problems/network/hessian.hpp"

namespace momenta::problems {
namespace {

class NetworkObjective final : public SampledObjective {
 public:
  NetworkObjective(const NetworkSpec& spec, data::Dataset data, const TrainerOptions& options,
                   const kernels::Routines<double>& routines)
      : spec_(spec),
        data_(std::move(data)),
        threads_(std::max(options.threads, 1)),
        layout_(make_layout(spec)),
        minibatches_(spec.images, spec.batch, options.shuffle_seed),
        images_(minibatches_.at(0)),
        routines_(routines) {}

  std::size_t dimension() const override { return spec_.parameter_count(); }
  std::int64_t minibatches() const override { return spec_.steps_per_epoch(); }
  void select(std::int64_t step) override {
    images_ = minibatches_.at(step);
    if (work_) work_->reached = Reached::nothing;
  }

  double value(ConstView u) const override { return forward(u).value; }

  void gradient(ConstView u, View out) const override {
    Work& work = forward(u);
    const GradientUse<double> use{.store = work.gradient.data(), .fetched = {work.gradient.data()}};
    work.passes.backward(work.weights.data(), batch(), &use);
    work.reached = Reached::deltas;
    for_each_flat(layout_, [&](std::size_t flat, std::size_t place) { out[flat] = work.gradient[place]; });
  }

  void hessian_vector(ConstView u, ConstView w, View out) const override {
    Work& work = forward(u);
    if (std::exchange(work.reached, Reached::deltas) != Reached::deltas)
      work.passes.backward(work.weights.data(), batch(), nullptr);
    if (!work.hessian) work.hessian.emplace(work.passes, std::min(spec_.batch, spec_.images));
    Hessian<double>& hessian = *work.hessian;
    for_each_flat(layout_, [&](std::size_t flat, std::size_t place) { hessian.direction[place] = w[flat]; });
    hessian.multiply(work.weights.data(), batch());
    for_each_flat(layout_, [&](std::size_t flat, std::size_t place) { out[flat] = hessian.product[place]; });
  }

 private:
  /// How far the passes have gone with the weights that are kept.
  enum class Reached { nothing, value, deltas };

  struct Work {
    explicit Work(const NetworkObjective& of)
        : passes(of.routines_, of.layout_, of.spec_, of.threads_),
          weights(of.layout_, of.threads_),
          gradient(of.layout_, of.threads_) {}

    Passes<double> passes;
    PanelArray<double> weights;
    PanelArray<double> gradient;
    std::optional<Hessian<double>> hessian;
    Reached reached = Reached::nothing;
    double value = 0;
  };

  Passes<double>::Batch batch() const { return {data_, images_, spec_.terms(images_.size())}; }

  /// Goes forward from u, unless the last call did.
  Work& forward(ConstView u) const {
    if (!work_) work_ = std::make_unique<Work>(*this);
    Work& work = *work_;
    bool has_moved = work.reached == Reached::nothing;
    for_each_flat(layout_, [&](std::size_t flat, std::size_t place) {
      has_moved |= std::exchange(work.weights[place], u[flat]) != u[flat];
    });
    if (has_moved) {
      work.value = work.passes.forward(work.weights.data(), batch()).loss / batch().terms;
      work.reached = Reached::value;
    }
    return work;
  }

  NetworkSpec spec_;
  data::Dataset data_;
  int threads_;
  Layout layout_;
  Minibatches minibatches_;
  std::span<const std::uint32_t> images_;
  const kernels::Routines<double>& routines_;
  mutable std::unique_ptr<Work> work_;  // made at the first call
};

}  // namespace

std::unique_ptr<SampledObjective> make_network_objective(NetworkSpec spec, data::Dataset data,
                                                         const TrainerOptions& options) {
  spec.precision = Precision::float64;
  return std::make_unique<NetworkObjective>(spec, std::move(data), options,
                                            kernels::select_kernel(options.kernel).float64);
}

}  // namespace momenta::problems
