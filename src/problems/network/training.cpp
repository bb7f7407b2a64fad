// A training run, as the engine sees it.
#include <algorithm>
#include <cmath>

#include "methods/iteration.hpp"
#include "problems/network/layout.hpp"
#include "problems/network/network.hpp"
#include "problems/network/objective.hpp"
#include "problems/objective/penalty.hpp"

namespace momenta::problems {
namespace {

constexpr std::size_t sample_images = 10;

class Training final : public Descent {
 public:
  Training(const Network& network, const methods::Update& update, const Context& context)
      : network_(network),
        update_(update),
        options_{context.threads, context.shuffle_seed, context.team, context.kernel} {
    const Weights start = network.starting_weights(context.seed);
    start_norm_ = weights_norm(start);
    TrainerOptions options = options_;
    methods::RuleMemory steady;
    if (update.begin == methods::Begin::steady) {
      const Vector u = flatten(start);
      Vector gradient(u.size());
      objective()->gradient(u, gradient);
      steady = update.steady_memory(u, gradient);
      options.steady = &steady;
    }
    if (!update.rule.step || options.steady != nullptr || network.l2 > 0 || network.noise > 0) {
      options.rule = update.rule.as_formulas();
      options.first_rate = update.rate(0);
      options.l2 = network.l2;
      options.noise = network.noise;
      options.seed = context.seed;
    }
    trainer_ = make_trainer(network.spec, network.data, start, options);
  }

  double advance(std::int64_t n) override {
    select(n);
    score_.reset();
    return trainer_->advance(update_, n);
  }
  double full_loss() override {
    const double norm = network_.l2 == 0 ? 0 : weights_norm(gathered_weights());
    return training_score().loss + network_.l2 / 2 * norm * norm;
  }
  Metrics metrics() override {
    const bool classifies = network_.spec.is_classifier();
    Metrics found;
    if (classifies) found["accuracy"] = training_score().hits;
    if (const std::optional<data::Dataset>& test = network_.test) {
      const Score score = trainer_->score(*test, test->description.images);
      found["test_loss"] = score.loss;
      if (classifies) found["test_accuracy"] = score.hits;
    }
    return found;
  }

  void gather() override { trainer_->gather(); }
  ConstView position() override { return position_ = flatten(gathered_weights()); }
  ConstView velocity() override {
    gather();
    velocity_ = flatten(trainer_->momentum());
    for (double& v : velocity_) v *= methods::velocity_scale(update_.rule.scheme);
    return velocity_;
  }
  std::shared_ptr<const Objective> objective() override {
    if (!sample_) {
      sample_ = make_network_objective(network_.spec, network_.data, options_);
      sample_->select(selected_);
    }
    return penalised(sample_, network_.l2);
  }
  void select(std::int64_t step) override {
    selected_ = step;
    if (sample_) sample_->select(step);
  }
  LinearMap hessian() override {
    return {network_.spec.parameter_count(),
            [product = trainer_->hessian(selected_), l2 = network_.l2](ConstView w, View out) {
              product(w, out);
              for (std::size_t i = 0; l2 > 0 && i < out.size(); ++i) out[i] += l2 * w[i];
            }};
  }

  Fields results(double loss) override {
    if (network_.spec.is_classifier()) return {{"start_norm", start_norm_}};
    const auto pixels = static_cast<double>(network_.data.description.features());
    return {{"final_error", pixels * (score_ ? score_->loss : loss)},
            {"error_scale", pixels},
            {"start_norm", start_norm_}};
  }
  Weights weights() const override { return trainer_->weights(); }
  std::optional<store::Samples> samples() override {
    if (network_.spec.is_classifier()) return std::nullopt;
    const data::Dataset& data = network_.data;
    const std::vector<float> outputs = trainer_->reconstruct(std::min(sample_images, network_.spec.images));
    store::Samples samples{data.description.height, data.description.width};
    for (std::size_t place = 0; place < outputs.size(); ++place) {
      samples.inputs.push_back(static_cast<float>(data.stored_value(place)));
      samples.reconstructions.push_back(
          static_cast<float>(data.as_stored(outputs[place], place % data.description.features())));
    }
    return samples;
  }

  SavedState save() const override { return trainer_->save(); }
  void restore(const SavedState& state) override {
    score_.reset();
    trainer_->restore(state);
  }

 private:
  Weights gathered_weights() {
    gather();
    return weights();
  }
  Score training_score() {
    if (!score_) score_ = trainer_->score(network_.data, network_.spec.images);
    return *score_;
  }

  static double weights_norm(const Weights& weights) {
    double norm = 0;
    for (const LayerWeights& layer : weights.layers)
      norm = std::hypot(norm, euclidean_norm(layer.weight), euclidean_norm(layer.bias));
    return norm;
  }

  const Network& network_;
  const methods::Update& update_;
  TrainerOptions options_;
  std::unique_ptr<Trainer> trainer_;
  std::shared_ptr<SampledObjective> sample_;  // made when a model or a diagnosis first asks
  std::int64_t selected_ = 0;
  double start_norm_ = 0;
  std::optional<Score> score_;  // of the training images at the iterate, once it has been found
  Vector position_;
  Vector velocity_;
};

}  // namespace

std::unique_ptr<Descent> start_training(const Network& network, const methods::Update& update,
                                        const Context& context) {
  return std::make_unique<Training>(network, update, context);
}

}  // namespace momenta::problems
