#include "study/plan/run.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"
#include "store/observations.hpp"
#include "study/file/keys.hpp"

namespace momenta::study {
namespace {

/// A diagnosis, about 15 products in the twin, costs as much as this many steps of training.
constexpr double diagnosis_steps = 500;

double training_cost(const NetworkProblem& network) { return 5e-6 + network.spec.flops_per_step() / 6e10; }

std::string short_hash(const std::string& text) { return sha256(text).substr(0, 16); }

/// One line for each value that is not at its default, so that a key added later changes no hash.
std::string lines_of(const Settings& values, const std::vector<Key>& keys, std::string_view ending = "") {
  std::string text;
  for (const auto& [key, value] : values.values()) {
    if (key.ends_with(ending) && find_key(keys, key)->fallback != value)
      text += fmt::format("{}={}\n", key, to_text(value));
  }
  return text;
}

std::string settings_text(const Run& run) {
  return fmt::format("{}method={}\n{}{}", run.problem->identity, run.method->name,
                     lines_of(run.parameters, grid_keys()),
                     run.settings.begins_on_manifold ? "begin=manifold\n" : "");
}

std::string target_text(const Run& run, const Target& target) {
  std::string what = target.partner ? settings_text(*target.partner)
                                    : lines_of(target.request->options, target.model->options);
  if (run.problem->network && !target.partner)
    what += lines_of({{"substeps", run.settings.substeps}}, run_keys());
  return fmt::format("{}\n{}\n{}", target.request->label, target.request->target, what);
}

/// What a network's checkpoints hold besides the training.
std::string followers_text(const Run& run) {
  std::string text = lines_of({{"diagnose_every", run.settings.diagnose_every}}, run_keys());
  for (const Target& target : run.targets) text += target.partner ? "" : target_text(run, target);
  return text;
}

}  // namespace

std::int64_t Run::model_count() const {
  return std::count_if(targets.begin(), targets.end(), [](const Target& target) { return !target.partner; });
}

models::Subject Run::subject() const {
  return {problem->objective, scheme, problem->start, settings.begins_on_manifold};
}

std::optional<std::uint64_t> Run::shuffle_seed() const {
  if (!parameters.has("shuffle_seed")) return std::nullopt;
  return parameters.integer("shuffle_seed");
}

std::string Run::title() const {
  std::string text = fmt::format("{}, h = {}", method->name, step_text(scheme.h));
  for (const auto& [key, value] : parameters.values()) {
    if (key != "h" && find_key(grid_keys(), key)->fallback != value)
      text += fmt::format(", {} = {}", key, to_text(value));
  }
  return text;
}

Fields Run::planned_fields() const {
  Fields fields = problem->columns;
  for (const auto& [key, value] : parameters.values()) {
    const auto* whole = std::get_if<std::int64_t>(&value);
    fields[key] = whole != nullptr ? Cell(*whole) : Cell(std::get<double>(value));
  }
  fields["id"] = id;
  fields["method"] = method->name;
  fields["length"] = settings.length;
  fields["length_unit"] = settings.length_unit;
  fields["begin"] = std::string(settings.begins_on_manifold ? "manifold" : "rest");
  fields["steps"] = steps;
  fields["time_step"] = scheme.time_step();
  if (scheme.family != Family::split_step && scheme.family != Family::scheduled)
    fields["momentum_factor"] = scheme.lambda;
  fields["stable_curvature"] = methods::stability_limit(*method, scheme);
  if (const std::string words = observations(*this); !words.empty()) fields["observed"] = words;
  if (problem->network) fields["trajectory"] = trajectory_key(*this);
  if (snapshot_every > 0) fields["snapshot_every"] = snapshot_every;

  std::vector<std::string> partners;
  for (const Target& target : targets) {
    const std::string& label = target.request->label;
    fields[store::comparison_column("target", label)] = target.request->target;
    if (const std::string options = comparison_options(*this, target); !options.empty())
      fields[store::comparison_column("options", label)] = options;
    if (!target.partner) continue;
    partners.push_back(target.partner->id + ' ' + label);
    // Methods with a common limit are as close to each other as to it.
    if (scheme.family != Family::scheduled && target.partner->scheme.family != Family::scheduled) {
      fields[store::comparison_column("predicted_order", label)] =
          scheme.clock() == Clock::linear ? 1.0 : 0.5;
    }
  }
  if (!partners.empty()) fields["partners"] = join(partners, "\n");
  return fields;
}

double Run::step_cost() const {
  if (problem->network) {
    // A model takes six gradients in float64 for each sub-step.
    const auto models = static_cast<double>(model_count() * settings.substeps);
    const double diagnoses =
        settings.diagnose_every > 0 ? 1 / static_cast<double>(settings.diagnose_every) : 0;
    return training_cost(*problem->network) * (1 + 18 * models + diagnosis_steps * diagnoses);
  }
  const auto size = static_cast<double>(problem->start.size());
  const Spectrum* spectrum = problem->objective->spectrum();
  // A user's objective is taken to be slow, so that the queue does not hand out many of its runs at once.
  const bool is_users = field_or<std::string>(problem->columns, "problem.kind", "") == plugin_kind;
  const double evaluation =
      (is_users ? 1e-5 : 1e-8) + 2e-9 * size * (spectrum != nullptr && !spectrum->vectors.empty() ? size : 1);
  double evaluations = 3;
  for (const Target& target : targets) evaluations += target.partner ? 3 : spectrum != nullptr ? 10 : 200;
  return evaluations * evaluation;
}

double Run::cost() const {
  const double stepping = step_cost() * static_cast<double>(steps);
  if (!problem->network) return stepping + (settings.history ? 1e-3 : 5e-5);
  // The final pass over the data is forward only, a third of an epoch's work, and no model follows it.
  const double ending = 5 + static_cast<double>(problem->network->spec.steps_per_epoch()) / 3 +
                        (settings.diagnose_every > 0 ? diagnosis_steps : 0);
  return stepping + 0.02 + training_cost(*problem->network) * ending;
}

std::string run_id(const Run& run) {
  return short_hash(fmt::format("{}{}={}\n", settings_text(run), run.settings.length_unit,
                                exact_text(run.settings.length)));
}

std::string trajectory_key(const Run& run) {
  std::string text = lines_of({{"records", run.settings.records}}, run_keys());
  if (!run.problem->network) return short_hash(text + settings_text(run) + observations(run));
  text += run.problem->identity + lines_of(run.parameters, grid_keys(), "seed");
  if (const std::string followers = followers_text(run);
      !followers.empty() || run.scheme.family == Family::scheduled)
    return short_hash(text + settings_text(run) + followers);
  const Step s = run.step(0);
  return short_hash(text + to_text(Vector{s.look_ahead, s.decay, s.rate, s.move_before, s.move_after}));
}

std::string observations(const Run& run) {
  store::Observations all;
  const std::string series = run.settings.history ? fmt::format("+{}", run.settings.records) : "";
  if (run.settings.history) all["history"] = std::to_string(run.settings.records);
  if (run.snapshot_every > 0) all["snapshots"] = std::to_string(run.snapshot_every);
  if (run.settings.diagnose_every > 0)
    all["diagnostics"] = std::to_string(run.settings.diagnose_every) + series;
  for (const Target& target : run.targets)
    all[store::comparison_part(target.request->label)] = short_hash(target_text(run, target)) + series;
  return store::observations_text(all);
}

std::string comparison_options(const Run& run, const Target& target) {
  std::vector<std::string> options;
  for (const auto& [key, value] :
       (target.partner ? target.partner->parameters : target.request->options).values()) {
    const bool is_own = target.partner ? !run.parameters.has(key) : value != Setting(false);
    if (is_own) options.push_back(fmt::format("{} = {}", key, to_text(value)));
  }
  return join(options);
}

}  // namespace momenta::study
