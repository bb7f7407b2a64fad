// A network as a kind of problem.
#include "problems/network/network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "problems/derivative_check.hpp"
#include "problems/network/layout.hpp"
#include "problems/network/objective.hpp"
#include "problems/objective/penalty.hpp"
#include "store/weights_file.hpp"

namespace momenta::problems {
namespace {

/// Of the values, not of the file, which another HDF5 version would lay out differently.
std::string checksum_of(const Weights& weights) {
  std::string layers;
  for (const LayerWeights& layer : weights.layers) {
    layers += sha256({std::as_bytes(std::span(layer.weight)), std::as_bytes(std::span(layer.bias))});
  }
  return sha256(layers);
}

Cost cost_of(const NetworkSpec& spec, double pixels) {
  const double step = 5e-6 + spec.flops_per_step() / 6e10;
  const double weights = static_cast<double>(spec.parameter_count() * spec.number_bytes());
  return {.step = step,
          .model_step = 18 * step,  // six gradients in float64
          .diagnosis = 70 * step,   // about 20 products, with the search around them
          // The final pass over the data is forward only, a third of an epoch's work.
          .ending = 0.02 + step * (5 + static_cast<double>(spec.steps_per_epoch()) / 3),
          .memory = trainer_bytes(spec),
          .weights = weights,
          .samples = spec.is_classifier() ? 0 : 160 * pixels};
}

class NetworkProblem final : public Problem {
 public:
  explicit NetworkProblem(Network network) : network_(std::move(network)) {
    dimension = network_.spec.parameter_count();
    offers = {.steps_per_epoch = network_.spec.steps_per_epoch(),
              .uses_seed = !network_.weights_file,
              .mean_loss = true,
              .keeps_weights = true,
              .shares_checkpoints = network_.l2 == 0 && network_.noise == 0,
              .has_kinks = true};
    cost = cost_of(network_.spec, static_cast<double>(network_.data.description.features()));
    columns = {{"steps_per_epoch", offers.steps_per_epoch}};
    state_name = "network";
  }

  std::shared_ptr<const Objective> objective(const Context& context) const override {
    return penalised(make_network_objective(network_.spec, network_.data,
                                            {context.threads, context.shuffle_seed, nullptr, context.kernel}),
                     network_.l2);
  }
  Vector start(const Context& context) const override {
    return flatten(network_.starting_weights(context.seed));
  }
  std::unique_ptr<Descent> begin(const methods::Update& update, const Context& context,
                                 Vector /*first_move*/) const override {
    return start_training(network_, update, context);
  }

  /// With narrower layers and a smaller batch. The time of a step goes with its arithmetic.
  std::shared_ptr<const Problem> stand_in() const override {
    constexpr std::size_t most_parameters = 500'000;
    Network small{.spec = network_.spec, .data = network_.data, .l2 = network_.l2, .noise = network_.noise};
    // The data fixes the first width, and a classifier's last.
    const std::span widths = std::span(small.spec.layers)
                                 .subspan(1, small.spec.layers.size() - (small.spec.is_classifier() ? 2 : 1));
    while (small.spec.parameter_count() > most_parameters && !widths.empty()) {
      std::size_t& widest = *std::ranges::max_element(widths);
      if (widest == 1) break;
      widest = widest * 3 / 4;
    }
    small.spec.batch = std::min<std::size_t>(small.spec.batch, 500);
    return std::make_shared<NetworkProblem>(std::move(small));
  }

  CheckCase check_case() const override {
    NetworkSpec spec = network_.spec;
    spec.batch = std::min<std::size_t>(spec.batch, 4);
    RandomStream random(0, Purpose::synthetic);
    return {.objective = penalised(make_network_objective(spec, network_.data, {}), network_.l2),
            // Moved a little, since zero biases may put a ReLU right on its kink.
            .points = {point_near(start({}), 0.001, random)},
            .begins_at_start = false,
            .part = count_text(std::min(spec.batch, spec.images), "image"),
            .most_components = dimension > 100'000 ? 50U : 500U};
  }

 private:
  Network network_;
};

template <data::Use Use>
std::shared_ptr<Problem> make_network(const Settings& settings, const DataSets& sets) {
  const data::Loaded& loaded = sets.at({Use, settings});
  const data::Dataset& dataset = loaded.training.dataset;
  Network network{.spec = make_network_spec(settings, dataset),
                  .data = dataset,
                  .l2 = settings.number_or("l2", 0),
                  .noise = settings.number_or("noise", 0)};
  network.data.scale = settings.positive("scale");
  if (settings.flag("centre"))
    network.data.centre = std::make_shared<const Vector>(data::mean_image(dataset, network.spec.images));
  if (loaded.test) {
    data::Dataset& test = network.test.emplace(loaded.test->dataset);
    test.scale = network.data.scale;
    test.centre = network.data.centre;
  }

  Settings shown = settings;
  if (settings.has("weights")) {
    network.weights_file = settings.text("weights");
    try {
      const Weights weights = store::read_weights(*network.weights_file);
      check_weights(network.spec, weights);
      network.weights_checksum = checksum_of(weights);
    } catch (const InputError& error) {
      throw SettingError("weights", error.what());
    }
    shown.set("weights", network.weights_checksum);
  }
  shown.set("images", static_cast<std::int64_t>(network.spec.images));
  Settings defining = shown;
  loaded.identify(shown, defining);
  if (network.spec.images == dataset.description.images) defining.erase("images");

  auto problem = std::make_shared<NetworkProblem>(std::move(network));
  problem->shown = std::move(shown);
  problem->defining = std::move(defining);
  problem->columns["data_checksum"] = loaded.checksum();
  return problem;
}

template <data::Use Use>
Kind network_kind(const char* name, const char* quantity) {
  return {.name = name,
          .keys = network_keys(Use),
          .make = make_network<Use>,
          .data_use = Use,
          .quantity = quantity,
          .may_use_seed = true,
          .may_shuffle = true,
          .uses_threads = true,
          .uses_teams = true};
}

}  // namespace

Weights Network::starting_weights(std::uint64_t seed) const {
  if (!weights_file) return glorot_weights(spec, seed);
  Weights weights = store::read_weights(*weights_file);
  if (checksum_of(weights) != weights_checksum) {
    throw InputError(fmt::format("{} has changed since the study began", weights_file->string()));
  }
  return weights;
}

Kind autoencoder() { return network_kind<data::Use::images>("autoencoder", "final_error"); }
Kind classifier() { return network_kind<data::Use::classes>("classifier", "final_loss"); }

}  // namespace momenta::problems
