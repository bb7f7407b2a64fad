#include "study/plan/identity.hpp"

#include <fmt/format.h>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "study/file/keys.hpp"

namespace momenta::study {
namespace {

std::string line_of(const std::string& key, const Setting& value) {
  return fmt::format("{}={}\n", key, to_text(value));
}

std::string run_line(const char* key, std::int64_t value) {
  return find_named(run_keys(), key)->fallback.value_or(std::int64_t{0}) == Setting(value)
             ? ""
             : line_of(key, value);
}

/// The user may edit the defaults of a rule of their own, so all of its parameters count.
std::string parameter_lines(const Run& run, std::string_view ending = "") {
  std::string text;
  for (const auto& [key, value] : run.parameters.values()) {
    const bool is_editable = key != "seed" && !run.method().definition.empty();
    if (key.ends_with(ending) && (is_editable || !run.is_default(key))) text += line_of(key, value);
  }
  return text;
}

std::string settings_text(const Run& run) {
  std::string text = run.problem->identity + line_of("method", run.method().name) + parameter_lines(run);
  if (!run.method().definition.empty()) text += line_of("rule", sha256(run.method().definition));
  if (run.update.begin != methods::Begin::rest) text += line_of("begin", begin_text(run.update.begin));
  if (run.settings.tolerance > 0)
    text += line_of("tolerance", run.settings.tolerance) + tolerance_cadence(run) + '\n';
  return text;
}

std::string target_text(const Run& run, const Target& target) {
  std::string text = fmt::format("{}\n{}\n", target.request->label, target.request->target);
  if (target.partner) return text + settings_text(*target.partner);
  for (const auto& [key, value] : target.request->options.values()) {
    if (find_named(target.model->options, key)->fallback != value) text += line_of(key, value);
  }
  return text + target.model->definition + (run.substeps() > 0 ? run_line("substeps", run.substeps()) : "");
}

}  // namespace

std::string tolerance_cadence(const Run& run) {
  if (run.settings.evaluate_every > 0) return fmt::format("evaluate_every = {}", run.settings.evaluate_every);
  return run.problem->offers.steps_per_epoch > 1 ? "each epoch"
                                                 : fmt::format("records = {}", run.settings.records);
}

std::string run_id(const Run& run) {
  return short_hash(settings_text(run) + line_of(run.settings.length_unit, run.settings.length));
}

std::string trajectory_key(const Run& run) {
  std::string text = run_line("records", run.settings.records);
  if (run.update.schedule && run.update.schedule->mentions("steps")) text += line_of("steps", run.steps());
  if (!run.problem->offers.keeps_weights)
    return short_hash(text + settings_text(run) + store::observations_text(observations(run)));

  // These checkpoints hold a history in any case, and the methods beside the run leave no trace in them.
  text += run.problem->identity + parameter_lines(run, "seed");
  std::string observers = run_line("diagnose_every", run.settings.diagnose_every) +
                          run_line("evaluate_every", run.settings.evaluate_every);
  for (const Target& target : run.targets) observers += target.partner ? "" : target_text(run, target);
  const bool is_told_by_one_step = run.problem->offers.shares_checkpoints && run.update.is_constant() &&
                                   !run.update.rule.bound && run.update.begin == methods::Begin::rest &&
                                   run.settings.tolerance == 0;
  if (!observers.empty() || !is_told_by_one_step) return short_hash(text + settings_text(run) + observers);
  const Step s = run.update.step(0);
  return short_hash(text + to_text(Vector{s.look_ahead, s.decay, s.rate, s.move_before, s.move_after}));
}

store::Observations observations(const Run& run) {
  store::Observations all;
  const std::string series = run.settings.history ? fmt::format("+{}", run.settings.records) : "";
  if (run.settings.history) all["history"] = std::to_string(run.settings.records);
  if (run.snapshot_every > 0) all["snapshots"] = std::to_string(run.snapshot_every);
  if (run.settings.diagnose_every > 0)
    all["diagnostics"] = std::to_string(run.settings.diagnose_every) + series;
  if (run.settings.evaluate_every > 0) all["metrics"] = std::to_string(run.settings.evaluate_every) + series;
  for (const Target& target : run.targets)
    all[store::comparison_item(target.request->label)] = short_hash(target_text(run, target)) + series;
  return all;
}

}  // namespace momenta::study
