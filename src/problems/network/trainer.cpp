#include "problems/network/trainer.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <utility>

#include "kernels/dispatch.hpp"
#include "problems/minibatches.hpp"
#include "problems/network/fused_parameters.hpp"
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
        layout_(make_layout(spec, kernels::line_bytes / sizeof(Real), routines.panel)),
        minibatches_(spec.images, spec.batch, options.shuffle_seed),
        parameters_(layout_, start, options),
        passes_(routines, layout_, spec, data_, threads_),
        stores_gradient_(team_ != nullptr || parameters_.needs_whole_gradient()),
        gradient_(stores_gradient_ ? kernels::Pages(padded_size(layout_) * sizeof(Real)) : kernels::Pages()) {
  }

  double advance(const methods::Update& update, std::int64_t n) override {
    const Images images = minibatches_.at(n);
    const Batch batch{data_, my_slice(images), spec_.terms(images.size())};
    parameters_.begin_step(update, n);
    const double error = stores_gradient_ ? step_with_whole_gradient(batch) : step_block_by_block(batch);
    return error / batch.terms + parameters_.end_step();
  }

  std::optional<Score> score(const data::Dataset& data, std::size_t images,
                             const std::function<bool()>& go_on) override {
    const PanelArray<Real> iterate = parameters_.iterate();
    Minibatches in_order(images, std::min(spec_.batch, spec_.images), std::nullopt);
    Score own;
    for (std::int64_t n = 0; n < in_order.steps_per_epoch(); ++n) {
      if (!go_on()) return std::nullopt;
      own += evaluate(iterate.data(), {data, my_slice(in_order.at(n))});
    }
    std::array sums = {own.loss, own.hits};
    if (team_ != nullptr) {
      team_->begin_sum(std::span<double>(sums));
      team_->finish_sums();
    }
    return Score{sums[0] / spec_.terms(images), sums[1] / static_cast<double>(images)};
  }

  std::vector<float> reconstruct(std::size_t count) override {
    const PanelArray<Real> iterate = parameters_.iterate();
    const std::size_t pixels = layout_[0].inputs;
    count = std::min(count, spec_.images);
    Minibatches in_order(spec_.images, spec_.batch, std::nullopt);
    std::vector<float> outputs(count * pixels);
    for (std::size_t done = 0; done < count; done += spec_.batch) {
      const Images images = in_order.at(static_cast<std::int64_t>(done / spec_.batch));
      evaluate(iterate.data(),
               {data_, images.first(std::min(count - done, images.size())), 0, &outputs[done * pixels]});
    }
    return outputs;
  }

  Weights weights() const override { return parameters_.iterate().weights(); }
  Weights momentum() const override { return parameters_.momentum(); }
  SavedState save() const override { return parameters_.save(); }
  void restore(const SavedState& state) override { parameters_.restore(state); }

 private:
  using Batch = typename Passes<Real>::Batch;

  Images my_slice(Images images) const {
    if (team_ == nullptr) return images;
    const kernels::Range slice = kernels::part_of(images.size(), team_->rank(), team_->size());
    return images.subspan(slice.begin, slice.size());
  }

  Score evaluate(const Real* weights, const Batch& batch) {
    kernels::in_parallel(threads_, [&](kernels::Worker worker) { passes_.forward(worker, weights, batch); });
    return passes_.score(batch.images.size());
  }

  // These two return the sum of the loss's terms.

  double step_block_by_block(const Batch& batch) {
    const std::size_t rows = batch.images.size();
    kernels::in_parallel(threads_, [&](kernels::Worker worker) {
      passes_.forward(worker, parameters_.ahead(), batch);
      for (std::size_t layer = layout_.size(); layer-- > 0;) {
        passes_.backward(worker, parameters_.ahead(), layer, rows);
        parameters_.descend(worker, passes_, layer, rows);
      }
    });
    return passes_.score(rows).loss;
  }

  /// In a team each layer's sum travels while the layers before it are computed. The team is called between
  /// parallel regions, where it may throw.
  double step_with_whole_gradient(const Batch& batch) {
    const std::size_t rows = batch.images.size();
    Real* gradient = gradient_.as<Real>();
    team_error_ = evaluate(parameters_.ahead(), batch).loss;
    if (team_ != nullptr) team_->begin_sum(std::span(&team_error_, 1));
    for (std::size_t layer = layout_.size(); layer-- > 0;) {
      kernels::in_parallel(
          threads_, [&](kernels::Worker worker) { passes_.store_gradient(worker, gradient, layer, rows); });
      if (team_ != nullptr) {
        team_->begin_sum(std::span(gradient + layout_[layer].offset, layout_[layer].size()));
        team_->progress();
      }
      kernels::in_parallel(threads_, [&](kernels::Worker worker) {
        passes_.backward(worker, parameters_.ahead(), layer, rows);
      });
      if (team_ != nullptr) team_->progress();
    }
    if (team_ != nullptr) team_->finish_sums();
    parameters_.apply(threads_, passes_, gradient);
    return team_error_;
  }

  NetworkSpec spec_;
  data::Dataset data_;
  int threads_;
  Team* team_;
  Layout layout_;
  Minibatches minibatches_;
  Parameters parameters_;
  Passes<Real> passes_;
  bool stores_gradient_;
  kernels::Pages gradient_;
  double team_error_ = 0;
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

std::string choose_kernel(const std::string& requested) { return kernels::select_kernel(requested).name; }

double trainer_bytes(const NetworkSpec& spec, bool in_team) {
  const std::size_t real = spec.precision == Precision::float32 ? sizeof(float) : sizeof(double);
  const Layout layout = make_layout(spec, kernels::line_bytes / real, kernels::line_bytes / real);
  double units = 0;
  for (const std::size_t width : spec.widths()) units += static_cast<double>(width);
  // y, p, the iterate while the full loss is taken, and a team's gradient; each unit's values and deltas,
  // twice.
  const double copies = in_team ? 4 : 3;
  const auto rows = static_cast<double>(std::min(spec.batch, spec.images));
  return static_cast<double>(real) * (copies * static_cast<double>(padded_size(layout)) + 4 * rows * units);
}

}  // namespace momenta::problems
