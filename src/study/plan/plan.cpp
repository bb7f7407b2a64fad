#include "study/plan/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/interruption.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "models/conditions.hpp"
#include "study/file/keys.hpp"
#include "study/plan/identity.hpp"

namespace momenta::study {
namespace {

std::int64_t steps_of(const Run& run) {
  constexpr double most_steps = 1e15;           // a step's number stays exact as a double
  if (!run.problem->failure.empty()) return 1;  // its minibatches may be unknown
  const std::string& unit = run.settings.length_unit;
  double steps = run.settings.length;
  if (unit == "time") steps /= run.scheme().time_step();
  if (run.problem->offers.steps_per_epoch == 0) {
    if (unit == "epochs")
      throw SettingError(unit, "this problem has no minibatches, and so no epochs; use time or steps");
    if (run.parameters.has("shuffle_seed"))
      throw SettingError("shuffle_seed", "this problem has no minibatches to shuffle; remove shuffle_seed");
  }
  if (unit == "epochs") steps *= static_cast<double>(run.problem->offers.steps_per_epoch);
  steps = std::floor(steps + 1e-9);
  if (steps < 1 || steps > most_steps) {
    throw SettingError(
        unit,
        fmt::format(
            "{} = {} gives {} steps for {}, but a run must have from 1 to {} steps; change this length, or h",
            unit, run.settings.length, steps, run.title(), most_steps));
  }
  return static_cast<std::int64_t>(steps);
}

/// A power of two, so that a longer run finds the snapshots that it needs among those of a shorter one.
std::int64_t snapshot_cadence(std::int64_t steps, std::int64_t most) {
  std::int64_t every = 1;
  while ((steps - 1) / every >= most) every *= 2;
  return every;
}

/// The grid's values with the method's defaults, and without those that change nothing.
Settings parameters_at(const GridPoint& point, const problems::Problem& problem) {
  Settings parameters;
  for (const auto& [key, value] : point.values.values()) {
    if (!key.starts_with(problem_prefix)) parameters.set(key, value);
  }
  parameters.fill_defaults(point.method->keys);
  if (parameters.has("schedule") && parameters.text("schedule") == "1") parameters.erase("schedule");
  if (!problem.offers.uses_seed) {
    parameters.erase("seed");
  } else if (!parameters.has("seed")) {
    parameters.set("seed", std::int64_t{0});
  }
  return parameters;
}

}  // namespace

bool is_left_out(const CompareRequest& request, const std::string& method) {
  return !request.methods.empty() && std::ranges::find(request.methods, method) == request.methods.end();
}

models::Obstacle mismatch(const Study& study, const CompareRequest& request, const methods::Rule& rule) {
  if (const models::Model* model = find_named(study.models, request.target)) return model->mismatch(rule);
  if (request.target == rule.method->name) return "a method cannot be compared with itself";
  const std::string& other_step = find_named(study.methods, request.target)->text.time_step;
  const bool is_linear = formulas::parse_formula("time_step", other_step).canonical() == "h";
  if (is_linear == (rule.scheme.clock == Clock::linear)) return std::nullopt;
  return "their time steps differ: one has h, and the other sqrt(h)";
}

Plan::Plan(Study study, problems::DataSets data)
    : study_(std::move(study)), data_(std::move(data)), grid_(study_) {
  load_data(study_, data_);
  if (const std::vector<Setting> seeds = study_.grid_values("seed"); !seeds.empty())
    first_seed_ = seeds.front();
  for (const GridPoint& point : grid_.firsts()) {
    const Run first = bare_run(point);
    for (const CompareRequest& request : study_.comparisons) {
      const bool is_of_methods = find_named(study_.methods, request.target) != nullptr;
      if (is_of_methods && !is_left_out(request, point.method->name) &&
          !mismatch(study_, request, first.update.rule))
        compared_methods_.insert({point.method->name, request.target});
    }
  }
}

std::shared_ptr<const problems::Problem> Plan::problem_at(const GridPoint& point) const {
  std::map<std::string, Setting> varied;
  for (const auto& [key, value] : point.values.values()) {
    if (key.starts_with(problem_prefix)) varied[key.substr(problem_prefix.size())] = value;
  }
  if (!study_.kind->plans_with_seed) return problem_with(varied);
  varied["seed"] = first_seed_;
  std::shared_ptr<const problems::Problem> first = problem_with(varied);
  if (!point.values.has("seed") || (!first->is_for_one_seed && first->failure.empty())) return first;
  varied["seed"] = point.values.at("seed");
  return problem_with(varied);
}

std::shared_ptr<const problems::Problem> Plan::problem_with(
    const std::map<std::string, Setting>& varied) const {
  if (const auto found = problems_.find(varied); found != problems_.end()) return found->second;
  // A pass over the grid meets the problems in turn, so to forget the oldest would be to forget all. If
  // memory is short, the first ones stay and the others take turns in one place.
  constexpr double most_bytes = 256e6;
  const bool has_room = problem_bytes_ <= most_bytes;
  if (problems_.size() > 256 && !has_room) problems_.erase(latest_problem_);
  const double bytes_before = has_room ? resident_bytes() : 0;
  Settings given = study_.problem;
  for (const auto& [key, value] : varied) given.set(key, value);
  std::shared_ptr<problems::Problem> problem = problems::make_problem(*study_.kind, given, data_);
  try {
    if (problem->offers.cheap_curvature)
      problem->curvature = models::largest_curvature(*problem->objective({}), problem->start({}));
  } catch (const problems::ObjectiveFailure&) {
    problem->curvature.reset();  // a run that needs no Hessian may still succeed
  }
  if (has_room) problem_bytes_ += resident_bytes() - bytes_before;
  latest_problem_ = varied;
  return problems_[varied] = std::move(problem);
}

Run Plan::bare_run(const GridPoint& point) const {
  try {
    Run run;
    run.problem = problem_at(point);
    run.varied = varied_text(*run.problem, study_);
    run.settings = study_.run;
    run.parameters = parameters_at(point, *run.problem);
    run.update = {.rule = point.method->bind(run.parameters),
                  .begin = study_.run.begin,
                  .steps_per_epoch = std::max<std::int64_t>(run.problem->offers.steps_per_epoch, 1)};
    if (run.parameters.has("schedule"))
      run.update.schedule = std::make_shared<const formulas::Schedule>(run.parameters.text("schedule"));
    run.update.steps = steps_of(run);
    run.id = run_id(run);
    return run;
  } catch (const SettingError& error) {
    throw study_.blame(error);
  }
}

void Plan::add_target(Run& run, const GridPoint& point, const CompareRequest& request) const {
  const auto refusal = [&](const std::string& why) { return InputError(request.place + ": " + why); };
  if (std::ranges::any_of(run.targets,
                          [&](const Target& other) { return other.request->label == request.label; })) {
    throw refusal(fmt::format("{} is compared twice under the label \"{}\"; give one of them another label",
                              run.method().name, request.label));
  }
  Target& target = run.targets.emplace_back(Target{&request, find_named(study_.models, request.target)});
  if (target.model != nullptr) return;
  GridPoint other;
  try {
    other = grid_.counterpart(point, request.target);
  } catch (const InputError& error) {
    throw refusal(fmt::format("{} cannot be compared: {}", run.title(), error.what()));
  }
  target.partner = std::make_shared<const Run>(bare_run(other));
}

Run Plan::run(std::size_t index) const {
  heed_stop();
  const GridPoint point = grid_.at(index);
  Run run = bare_run(point);
  if (run.problem->offers.keeps_weights && compared_methods_.contains(run.method().name))
    run.snapshot_every = snapshot_cadence(run.steps(), study_.run.snapshots);
  for (const CompareRequest& request : study_.comparisons) {
    if (!is_left_out(request, run.method().name) && !mismatch(study_, request, run.update.rule))
      add_target(run, point, request);
  }
  return run;
}

}  // namespace momenta::study
