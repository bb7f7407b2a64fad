#include "study/plan/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "study/file/keys.hpp"

namespace momenta::study {
namespace {

Scheme scheme_of(const methods::Method& method, const Settings& values) {
  methods::Parameters parameters{.h = values.number("h")};
  if (values.has("lambda")) parameters.lambda = values.number("lambda");
  if (values.has("mu")) parameters.mu = values.number("mu");
  if (values.has("a")) parameters.a = values.number("a");
  return method.scheme(parameters);
}

std::int64_t steps_of(const Run& run) {
  constexpr double most_steps = 1e15;  // a step's number stays exact as a double
  const std::string& unit = run.settings.length_unit;
  double steps = run.settings.length;
  if (unit == "time") steps /= run.scheme.time_step();
  if (run.problem->steps_per_epoch() == 0) {
    if (unit == "epochs")
      throw SettingError(unit, "this problem has no minibatches, and so no epochs; use time or steps");
    if (run.parameters.has("shuffle_seed"))
      throw SettingError("shuffle_seed", "this problem has no minibatches to shuffle; remove shuffle_seed");
  }
  if (unit == "epochs") steps *= static_cast<double>(run.problem->steps_per_epoch());
  steps = std::floor(steps + 1e-9);
  if (steps < 1 || steps > most_steps) {
    throw SettingError(
        unit, fmt::format("{} = {} gives {} steps for {}, but a run takes from 1 to {}; change it or h", unit,
                          run.settings.length, steps, run.title(), most_steps));
  }
  return static_cast<std::int64_t>(steps);
}

/// A power of two, so that a longer run finds the snapshots that it needs among those of a shorter one.
std::int64_t snapshot_cadence(std::int64_t steps, std::int64_t most) {
  std::int64_t every = 1;
  while ((steps - 1) / every >= most) every *= 2;
  return every;
}

std::string clock_text(const Scheme& scheme) { return scheme.clock() == Clock::linear ? "h" : "sqrt(h)"; }

}  // namespace

Plan::Plan(Study study, DataSets data) : study_(std::move(study)), data_(std::move(data)), grid_(study_) {
  load_data(study_, data_);
  for (const CompareRequest& request : study_.comparisons) assign(request);
}

bool Plan::applies(const CompareRequest& request, const GridPoint& point) const {
  const Scheme scheme = bare_run(point).scheme;
  if (const models::Model* model = models::find_model(request.target)) return model->concerns(scheme);
  const Clock clock = methods::find_method(request.target)->scheme({.h = 1}).clock();
  return point.method->name != request.target && scheme.clock() == clock;
}

void Plan::assign(const CompareRequest& request) {
  const auto refusal = [&](const std::string& why) { return InputError(request.place + ": " + why); };
  const models::Model* model = models::find_model(request.target);
  if (study_.is_network() && model != nullptr && !model->is_flow) {
    throw refusal(fmt::format(
        "\"{}\" needs an objective that is the same at every step, and a network's changes with the "
        "minibatch; compare with a flow or another method, or set diagnose_every in [run]",
        request.target));
  }
  std::set<std::string> unseen(request.methods.begin(), request.methods.end());
  std::vector<std::string> passed_over;
  bool is_used = false;
  for (const GridPoint& point : grid_.firsts()) {
    const std::string& method = point.method->name;
    if (!request.methods.empty() && unseen.erase(method) == 0) continue;
    if (!applies(request, point)) {
      passed_over.push_back(fmt::format("{} (clock {})", method, clock_text(bare_run(point).scheme)));
      continue;
    }
    std::vector<const CompareRequest*>& own = requests_[method];
    if (std::any_of(own.begin(), own.end(),
                    [&](const auto* other) { return other->label == request.label; })) {
      throw refusal(fmt::format("{} is compared twice under the label \"{}\"; give one of them another label",
                                method, request.label));
    }
    own.push_back(&request);
    if (study_.is_network() && model == nullptr) methods_with_snapshots_.insert({method, request.target});
    is_used = true;
  }
  if (!unseen.empty())
    throw refusal(
        fmt::format("methods names \"{}\", which is not in the grid; add it there", *unseen.begin()));
  if (!is_used || (!request.methods.empty() && !passed_over.empty())) {
    throw refusal(
        fmt::format("\"{}\" does not apply to {}: it serves only other methods on its own clock and of the "
                    "kind that it describes; choose another target, or add such a method",
                    request.target, join(passed_over)));
  }
}

std::shared_ptr<const Problem> Plan::problem_at(const GridPoint& point) const {
  std::map<std::string, Setting> varied;
  for (const auto& [key, value] : point.values.values()) {
    if (key.starts_with(problem_prefix)) varied[key.substr(problem_prefix.size())] = value;
  }
  if (const auto found = recent_problems_.find(varied); found != recent_problems_.end()) return found->second;
  Settings given = study_.problem;
  for (const auto& [key, value] : varied) given.set(key, value);
  auto problem = std::make_shared<const Problem>(make_problem(study_.kind, given, data_));
  if (recent_problems_.size() >= 256) recent_problems_.clear();
  return recent_problems_[varied] = std::move(problem);
}

Run Plan::bare_run(const GridPoint& point) const {
  try {
    Run run{.method = point.method, .problem = problem_at(point), .settings = study_.run};
    for (const auto& [key, value] : point.values.values()) {
      if (!key.starts_with(problem_prefix)) run.parameters.set(key, value);
    }
    run.scheme = scheme_of(*run.method, run.parameters);
    run.steps = steps_of(run);
    run.id = run_id(run);
    return run;
  } catch (const SettingError& error) {
    throw study_.blame(error.key(), error.what());
  }
}

Run Plan::run(std::size_t index) const {
  const GridPoint point = grid_.at(index);
  Run run = bare_run(point);
  if (methods_with_snapshots_.contains(run.method->name))
    run.snapshot_every = snapshot_cadence(run.steps, study_.run.snapshots);
  const auto requests = requests_.find(run.method->name);
  if (requests == requests_.end()) return run;
  for (const CompareRequest* request : requests->second) {
    Target& target = run.targets.emplace_back(Target{request, models::find_model(request->target)});
    if (target.model != nullptr) continue;
    GridPoint other;
    try {
      other = grid_.counterpart(point, request->target);
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}: {} cannot be compared: {}", request->place, run.title(), error.what()));
    }
    target.partner = std::make_shared<const Run>(bare_run(other));
  }
  return run;
}

}  // namespace momenta::study
