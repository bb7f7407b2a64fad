#include "study/plan/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/digest.hpp"
#include "models/conditions.hpp"
#include "problems/analytic.hpp"
#include "store/weights_file.hpp"
#include "study/file/keys.hpp"

namespace momenta::study {
namespace {

/// Of the values, not of the file, which another HDF5 version would lay out differently.
std::string checksum_of(const Weights& weights) {
  std::string layers;
  for (const LayerWeights& layer : weights.layers) {
    layers += sha256({std::as_bytes(std::span(layer.weight)), std::as_bytes(std::span(layer.bias))});
  }
  return sha256(layers);
}

/// `shown` goes into the index; of `defining`, what is not at its default goes into the id.
void describe(Problem& problem, const std::string& kind, const Settings& shown, const Settings& defining) {
  problem.columns["problem.kind"] = kind;
  for (const auto& [key, value] : shown.values()) problem.columns[problem_prefix + key] = to_cell(value);
  problem.identity = fmt::format("problem.kind={}\n", kind);
  for (const auto& [key, value] : defining.values()) {
    const Key* known = find_key(problem_keys(kind), key);
    if (known == nullptr || known->fallback != value)
      problem.identity += fmt::format("problem.{}={}\n", key, to_text(value));
  }
}

Problem make_network(Settings settings, const DataSets& sets) {
  const data::Dataset& dataset = sets.at(settings.text("data")).dataset;
  const data::Description& data = dataset.description;
  NetworkProblem network{problems::make_network_spec(settings, data), dataset};
  network.data.scale = settings.positive("scale");
  if (settings.flag("centre"))
    network.data.centre = std::make_shared<const Vector>(data::mean_image(dataset, network.spec.images));
  if (settings.has("weights")) {
    network.weights_file = settings.text("weights");
    try {
      const Weights weights = store::read_weights(*network.weights_file);
      problems::check_weights(network.spec, weights);
      network.weights_checksum = checksum_of(weights);
    } catch (const InputError& error) {
      throw SettingError("weights", error.what());
    }
    settings.set("weights", network.weights_checksum);
  }
  settings.set("images", static_cast<std::int64_t>(network.spec.images));

  Settings defining = {{"data", data.checksum}};
  for (const auto& [key, value] : settings.values()) {
    if (key != "data" && (key != "images" || network.spec.images != data.images)) defining.set(key, value);
  }
  settings.set("data", data.name);
  Problem problem{
      .columns = {{"data_checksum", data.checksum}, {"steps_per_epoch", network.spec.steps_per_epoch()}}};
  describe(problem, network_kind, settings, defining);
  problem.network = std::move(network);
  return problem;
}

Problem make_analytic(const std::string& kind, const Settings& settings) {
  const auto& kinds = problems::analytic_kinds();
  const auto found =
      std::find_if(kinds.begin(), kinds.end(), [&](const auto& known) { return known.name == kind; });
  problems::AnalyticProblem made = found->make(settings);
  Problem problem{.objective = made.objective, .start = std::move(made.start)};
  if (!std::isfinite(problem.objective->value(problem.start))) {
    throw SettingError("start", "the objective is not finite at the start; choose a start nearer the origin");
  }
  problem.curvature = models::largest_curvature(*problem.objective, problem.start);
  problem.columns["curvature"] = *problem.curvature;
  if (problem.steps_per_epoch() > 0) problem.columns["minibatches"] = problem.steps_per_epoch();
  describe(problem, kind, made.shown.value_or(settings), made.canonical.value_or(settings));
  return problem;
}

}  // namespace

void load_data(const Study& study, DataSets& sets) {
  if (!study.is_network()) return;
  for (const Setting& value : study.problem_values("data")) {
    const auto& name = std::get<std::string>(value);
    try {
      if (!sets.contains(name)) sets.emplace(name, data::load(name));
    } catch (const InputError& error) {
      throw study.blame("data", error.what());
    }
  }
}

Weights NetworkProblem::starting_weights(std::uint64_t seed) const {
  if (!weights_file) return problems::glorot_weights(spec, seed);
  Weights weights = store::read_weights(*weights_file);
  if (checksum_of(weights) != weights_checksum) {
    throw InputError(fmt::format("{} has changed since the study began", weights_file->string()));
  }
  return weights;
}

std::int64_t Problem::steps_per_epoch() const {
  return network ? network->spec.steps_per_epoch() : objective->minibatches();
}

std::string varied_text(const Problem& problem, const Study& study) {
  std::string text;
  for (const auto& [key, value] : problem.columns) {
    if (!study.places.contains("grid." + key)) continue;
    text += fmt::format(", {} = {}", key, std::visit([](const auto& held) { return to_text(held); }, value));
  }
  return text;
}

Problem make_problem(const std::string& kind, const Settings& given, const DataSets& sets) {
  Settings settings = given;
  settings.fill_defaults(problem_keys(kind));
  return kind == network_kind ? make_network(std::move(settings), sets) : make_analytic(kind, settings);
}

}  // namespace momenta::study
