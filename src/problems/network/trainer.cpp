#include "problems/network/trainer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/interruption.hpp"
#include "kernels/dispatch.hpp"
#include "problems/minibatches.hpp"
#include "problems/network/fused_parameters.hpp"
#include "problems/network/hessian.hpp"
#include "problems/network/passes.hpp"
#include "problems/network/rule_parameters.hpp"

namespace momenta::problems {
namespace {

using Images = std::span<const std::uint32_t>;

template <class Real, class Parameters>
class PanelTrainer final : public Trainer {
 public:
  PanelTrainer(const NetworkSpec& spec, data::Dataset data, const Weights& start,
               const TrainerOptions& options, const kernels::Routines<Real>& routines)
      : spec_(spec),
        data_(std::move(data)),
        threads_(options.threads),
        team_(options.team != nullptr && options.team->size() > 1 ? options.team : nullptr),
        routines_(routines),
        shares_(team_ != nullptr && shares_units(spec, team_->size()) ? team_ : nullptr),
        layout_(make_layout(spec)),
        minibatches_(spec.images, spec.batch, options.shuffle_seed),
        parameters_(layout_, start, options, shares_),
        passes_(routines, layout_, spec, threads_) {
    if (shares_images() || parameters_.needs_whole_gradient()) gradient_.emplace(layout_, threads_);
  }

  double advance(const methods::Update& update, std::int64_t n) override {
    double loss = 0;
    kernels::keep_threads(threads_, [&] { loss = take_step(update, n); });
    return loss;
  }

  void gather() override {
    if (!std::exchange(is_whole_, true)) parameters_.gather();
  }

  Score score(const data::Dataset& data, std::size_t images) override {
    gather();
    const PanelArray<Real> iterate = whole().iterate();
    Minibatches in_order(images, std::min(spec_.batch, spec_.images), std::nullopt);
    Score own;
    for (std::int64_t n = 0; n < in_order.steps_per_epoch(); ++n) {
      heed_stop();
      kernels::keep_threads(threads_, [&] {
        own += passes_.forward(iterate.data(), {data, my_slice(in_order.at(n))});
      });
    }
    std::array sums = {own.loss, own.hits};
    if (team_ != nullptr) team_->sum(sums);
    // An output that is NaN is neither the largest nor not the largest.
    return {sums[0] / spec_.terms(images), std::isnan(sums[0]) ? NAN : sums[1] / static_cast<double>(images)};
  }

  std::vector<float> reconstruct(std::size_t count) override {
    const PanelArray<Real> iterate = whole().iterate();
    const std::size_t pixels = layout_[0].inputs;
    count = std::min(count, spec_.images);
    Minibatches in_order(spec_.images, spec_.batch, std::nullopt);
    std::vector<float> outputs(count * pixels);
    for (std::size_t done = 0; done < count; done += spec_.batch) {
      const Images images = in_order.at(static_cast<std::int64_t>(done / spec_.batch));
      const std::size_t wanted = std::min(count - done, images.size());
      passes_.forward(iterate.data(), {data_, images.first(wanted)});
      passes_.copy_outputs(wanted, &outputs[done * pixels]);
    }
    return outputs;
  }

  std::function<void(ConstView, View)> hessian(std::int64_t n) override {
    gather();
    if (!hessian_) hessian_.emplace(passes_, std::min(spec_.batch, spec_.images));
    const auto iterate = std::make_shared<PanelArray<Real>>(whole().iterate());
    const Images images = minibatches_.at(n);
    const Batch batch{data_, images, spec_.terms(images.size())};
    passes_.forward(iterate->data(), batch);
    passes_.backward(iterate->data(), batch, nullptr);
    return [this, iterate, batch, &hessian = *hessian_](ConstView w, View out) {
      for_each_by_rows(
          layout_, [from = w.data(), to = hessian.direction.data()](std::size_t index, std::size_t place) {
            to[place] = static_cast<Real>(from[index]);
          });
      kernels::keep_threads(threads_, [&] { hessian.multiply(iterate->data(), batch); });
      for_each_by_rows(layout_, [from = hessian.product.data(), to = out.data()](
                                    std::size_t index, std::size_t place) { to[index] = from[place]; });
    };
  }

  Weights weights() const override { return whole().iterate().weights(); }
  Weights momentum() const override { return whole().momentum(); }
  SavedState save() const override { return whole().save(); }
  void restore(const SavedState& state) override {
    parameters_.restore(state);
    is_whole_ = true;
  }

 private:
  using Batch = typename Passes<Real>::Batch;

  Images my_slice(Images images) const {
    if (team_ == nullptr) return images;
    const kernels::Range slice = kernels::part_of(images.size(), team_->rank(), team_->size());
    return images.subspan(slice.begin, slice.size());
  }

  bool shares_images() const { return team_ != nullptr && !shares_.has_team(); }

  const Parameters& whole() const {
    if (!is_whole_) throw std::logic_error("the team has not gathered the weights");
    return parameters_;
  }

  double take_step(const methods::Update& update, std::int64_t n) {
    const Images images = minibatches_.at(n);
    const Batch batch{data_, shares_images() ? my_slice(images) : images, spec_.terms(images.size()),
                      shares_};
    parameters_.begin_step(update, n);
    is_whole_ = !shares_.has_team();
    double error = passes_.forward(parameters_.ahead(), batch).loss;
    if (gradient_) {
      store_gradient(batch, gradient_->data(), error);
      parameters_.apply(routines_, gradient_->data());
    } else {
      const GradientUse<Real> use = parameters_.use();
      passes_.backward(parameters_.ahead(), batch, &use);
    }
    return error / batch.terms + parameters_.end_step();
  }

  /// Where a team shares the images, it sums the error and the gradient. Each layer's sum travels while the
  /// layers before it are computed.
  void store_gradient(const Batch& batch, Real* gradient, double& error) {
    const GradientUse<Real> use{.store = gradient, .fetched = {gradient}};
    if (!shares_images()) return passes_.backward(parameters_.ahead(), batch, &use);
    team_->begin({Exchange::Kind::sum, std::span(&error, 1)});
    for (std::size_t layer = layout_.size(); layer-- > 0;) {
      passes_.backward(parameters_.ahead(), batch, layer, &use);
      team_->begin({Exchange::Kind::sum, std::span(gradient + layout_[layer].offset, layout_[layer].size())});
      team_->progress();
    }
    team_->finish();
  }

  NetworkSpec spec_;
  data::Dataset data_;
  int threads_;
  Team* team_;
  const kernels::Routines<Real>& routines_;
  UnitShares shares_;
  Layout layout_;
  Minibatches minibatches_;
  Parameters parameters_;
  Passes<Real> passes_;
  std::optional<PanelArray<Real>> gradient_;  // where it must be stored
  std::optional<Hessian<Real>> hessian_;
  bool is_whole_ = true;  // whether this rank has the other members' weights too
};

template <class Real>
std::unique_ptr<Trainer> trainer_in(const NetworkSpec& spec, data::Dataset data, const Weights& start,
                                    const TrainerOptions& options, const kernels::Routines<Real>& routines) {
  if (options.rule)
    return std::make_unique<PanelTrainer<Real, RuleParameters<Real>>>(spec, std::move(data), start, options,
                                                                      routines);
  return std::make_unique<PanelTrainer<Real, FusedParameters<Real>>>(spec, std::move(data), start, options,
                                                                     routines);
}

}  // namespace

std::unique_ptr<Trainer> make_trainer(const NetworkSpec& spec, data::Dataset data, const Weights& start,
                                      const TrainerOptions& options, const kernels::Kernel& kernel) {
  if (spec.images == 0 || spec.images > data.description.images ||
      spec.layers.front() != data.description.features() || (spec.is_classifier() && !data.labels)) {
    throw std::invalid_argument("the network was specified for other data");
  }
  if (spec.precision == Precision::float32) {
    return trainer_in(spec, std::move(data), start, options, kernel.float32);
  }
  return trainer_in(spec, std::move(data), start, options, kernel.float64);
}

std::unique_ptr<Trainer> make_trainer(const NetworkSpec& spec, data::Dataset data, const Weights& start,
                                      const TrainerOptions& options) {
  return make_trainer(spec, std::move(data), start, options, kernels::select_kernel(options.kernel));
}

bool shares_units(const NetworkSpec& spec, int members) {
  // To send one number there and back costs about as much as this many multiply-adds.
  constexpr double exchange = 160;
  const auto images = static_cast<double>(std::min(spec.batch, spec.images));
  double by_units = 0;
  double by_images = 0;
  for (const LayerLayout& layer : make_layout(spec)) {
    const auto most = static_cast<double>(
        layer.panels.units({0, kernels::parts_needed(layer.panels.count(), members)}).size());
    const auto inputs = static_cast<double>(layer.inputs);
    by_units += images * inputs * (3 * most + (layer.offset == 0 ? 0 : exchange));
    by_images += inputs * static_cast<double>(layer.outputs) * (3 * images / members + exchange);
  }
  return by_units < by_images;
}

std::string choose_kernel(const std::string& requested) { return kernels::select_kernel(requested).name; }

double trainer_bytes(const NetworkSpec& spec) {
  double units = 0;
  for (const std::size_t width : spec.widths()) units += static_cast<double>(width);
  const auto parameters = static_cast<double>(padded_size(make_layout(spec)));
  const auto rows = static_cast<double>(std::min(spec.batch, spec.images));
  // y, p and the iterate while the full loss is taken; each unit's value and delta, and room to pack them.
  return static_cast<double>(spec.number_bytes()) * (3 * parameters + 3 * rows * units);
}

}  // namespace momenta::problems
