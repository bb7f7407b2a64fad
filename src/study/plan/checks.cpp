#include "study/plan/checks.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/stability.hpp"
#include "core/text.hpp"
#include "models/conditions.hpp"
#include "study/plan/identity.hpp"
#include "study/plan/plan.hpp"

namespace momenta::study {
namespace {

const std::string unstable = "linearly unstable";
const std::string failing = "going to fail";

/// With u₀ only where a check may look at it, since a network's would have to be drawn and a script's made.
models::Subject subject_to_check(const Run& run, bool seeks_manifold) {
  const problems::Offers& offers = run.problem->offers;
  const bool needs_start = !offers.keeps_weights && (offers.cheap_curvature || seeks_manifold);
  return models::subject_of(run.update, run.problem->objective(run.context()),
                            needs_start ? run.problem->start(run.context()) : Vector{});
}

models::Obstacle begin_obstacle(const Run& run, const models::Subject& subject) {
  const problems::Offers& offers = run.problem->offers;
  if (run.update.begin == methods::Begin::steady) {
    if (offers.steps_per_epoch > 1)
      return "the steady state changes with every minibatch; use all the data in each step, or begin = "
             "\"rest\"";
    return run.update.steady_obstacle();
  }
  if (offers.has_kinks)
    return "the manifold cannot be computed for a network; use begin = \"steady\" with a batch as large as "
           "the data, which also gives order 2";
  return models::manifold_obstacle(subject);
}

models::Obstacle tolerance_obstacle(const Run& run) {
  if (run.snapshot_every > 0)
    return "network runs that are compared with each other must be equally long; remove tolerance, or the "
           "comparison";
  if (run.problem->optimum || run.problem->offers.steps_per_epoch <= 1) return std::nullopt;
  return "with minibatches a tolerance needs the minimum value of the objective; give it as optimum in "
         "[problem]";
}

/// The same for runs that differ only in their seeds.
std::string setting_key(Run run) {
  for (const char* key : {"seed", "shuffle_seed"}) run.parameters.erase(key);
  return run_id(run);
}

}  // namespace

models::Obstacle model_obstacle(const Run& run, const models::Model& model, const Settings& options) {
  if (run.problem->offers.has_kinks && !model.is_flow)
    return "it cannot be computed for a network; compare with a model such as \"gradient-flow\" or with "
           "another method, or set diagnose_every in [run]";
  return models::obstacle_to(model, subject_to_check(run, !model.is_flow), options);
}

StudyCheck::StudyCheck(const Study& study)
    : study_(study),
      has_several_seeds_(study.grid_values("seed").size() > 1 ||
                         study.grid_values("shuffle_seed").size() > 1) {}

void StudyCheck::add(const Run& run) {
  if (!run.problem->warning.empty()) count_warning(run.problem->warning, [&] { return run.title(); });
  for (const auto& entry : run.parameters.values()) used_keys_.insert(entry.first);
  if (run.update.schedule) check_schedule(run);
  count_fits(run);
  // The runs of other seeds would give the same warnings, and that may take long to find.
  const std::string setting = has_several_seeds_ && run.problem->failure.empty() ? setting_key(run) : "";
  if (const auto known = earned_by_setting_.find(setting); known != earned_by_setting_.end()) {
    for (const std::string& what : known->second) count_warning(what, [&] { return run.title(); });
    return;
  }
  earned_.clear();
  std::string failure = run.problem->failure;
  try {
    if (failure.empty()) check_objective(run);
  } catch (const problems::ObjectiveFailure& error) {
    failure = error.what();
  }
  if (!failure.empty()) {
    count_warning(failing, [&] { return fmt::format("{}: {}", run.title(), failure); });
  } else if (has_several_seeds_ && !run.problem->is_for_one_seed) {
    earned_by_setting_[setting] = earned_;
  }
}

void StudyCheck::check_objective(const Run& run) {
  if (const auto why = run.settings.tolerance > 0 ? tolerance_obstacle(run) : std::nullopt)
    throw study_.blame("tolerance", fmt::format("{} cannot stop at a tolerance: {}", run.title(), *why));
  const models::Subject subject = subject_to_check(run, run.update.begin == methods::Begin::manifold);
  if (const auto why =
          run.update.begin != methods::Begin::rest ? begin_obstacle(run, subject) : std::nullopt) {
    throw study_.blame("begin", fmt::format("{} cannot begin {}: {}", run.title(),
                                            run.update.begin == methods::Begin::steady ? "in a steady state"
                                                                                       : "on the manifold",
                                            *why));
  }
  check_targets(run);
  if (!run.update.schedule) warn_of_stability(run, subject);
}

/// At every step of a short run, and at steps spread over a long one. The run itself looks at each.
void StudyCheck::check_schedule(const Run& run) {
  constexpr std::int64_t most_tried = 100'000;
  if (!checked_schedules_
           .insert(fmt::format("{} {} {}", run.parameters.text("schedule"), run.steps(),
                               run.update.steps_per_epoch))
           .second)
    return;
  try {
    for (std::int64_t n = 0; n < run.steps(); n += 1 + run.steps() / most_tried) run.update.rate(n);
    run.update.rate(run.steps() - 1);
  } catch (const SettingError& error) {
    throw study_.blame(error);
  }
}

void StudyCheck::count_fits(const Run& run) {
  for (const CompareRequest& request : study_.comparisons) {
    if (is_left_out(request, run.method().name)) continue;
    Fit& fit = fits_[&request][run.method().name];
    const auto target = std::ranges::find(run.targets, &request, &Target::request);
    if (target == run.targets.end()) {
      if (fit.passed_over++ > 0) continue;
      Texts others;
      for (const models::Model& model : study_.models) {
        if (!model.mismatch(run.update.rule)) others.push_back(quote_text(model.name));
      }
      fit.reason = mismatch(study_, request, run.update.rule).value_or("");
      fit.example = run.title();
      fit.others = join(others);
      continue;
    }
    ++fit.compared;
  }
}

void StudyCheck::check_targets(const Run& run) {
  for (const Target& target : run.targets) {
    if (target.model == nullptr) continue;
    const CompareRequest& request = *target.request;
    if (const auto why = model_obstacle(run, *target.model, request.options))
      throw InputError(fmt::format("{}: \"{}\" does not apply to {}: {}", request.place, request.target,
                                   run.title(), *why));
  }
}

void StudyCheck::warn_of(const std::string& what, const std::function<std::string()>& example) {
  earned_.push_back(what);
  count_warning(what, example);
}

/// Counts the runs that earn each warning, and keeps the first as its example.
void StudyCheck::count_warning(const std::string& what, const std::function<std::string()>& example) {
  if (const auto found = std::ranges::find(tallies_, what, &Tally::what); found != tallies_.end()) {
    ++found->count;
  } else if (tallies_.size() < 8 || what == unstable || what == failing) {
    tallies_.push_back({what, example(), 1});
  } else {
    ++unlisted_;
  }
}

void StudyCheck::warn_of_stability(const Run& run, const models::Subject& subject) {
  const std::optional<double> curvature = run.problem->curvature;
  if (!curvature) return;
  const double limit = run.update.rule.stable_curvature().value_or(NAN);
  if (stability_of(*curvature, limit) == Stability::unstable) {
    warn_of(unstable, [&, met = *curvature] {
      return fmt::format(
          "{}, which is stable only below curvature {:.4g}, but the problem's curvature reaches {:.4g}; if "
          "they diverge, lower h",
          run.title(), limit, met);
    });
  }
  for (const std::string& clause : models::violated_conditions(subject))
    warn_of(clause, [&] { return run.title(); });
}

void StudyCheck::finish_comparison(const CompareRequest& request, std::vector<std::string>& warnings) const {
  const auto found = fits_.find(&request);
  const std::map<std::string, Fit> fits = found == fits_.end() ? std::map<std::string, Fit>{} : found->second;
  for (const std::string& method : request.methods) {
    if (!fits.contains(method))
      throw InputError(fmt::format(
          "{}: methods names \"{}\", which is not in the grid; add it to method in [grid], or remove it here",
          request.place, method));
  }
  const bool is_used = std::ranges::any_of(fits, [](const auto& entry) { return entry.second.compared > 0; });
  for (const auto& [method, fit] : fits) {
    if (fit.compared == 0 && (!is_used || !request.methods.empty())) {
      throw InputError(fmt::format(
          "{}: \"{}\" does not apply to {}: {}; {}", request.place, request.target, method, fit.reason,
          fit.others.empty()
              ? "no built-in model describes it, but you can write your own equation in a [model.NAME] table"
              : fmt::format("for {}, use one of {}", method, fit.others)));
    }
    if (fit.compared > 0 && fit.passed_over > 0) {
      warnings.push_back(fmt::format("\"{}\" is left out for {} of {}, such as {}: {}", request.target,
                                     count_text(fit.passed_over, "run"), method, fit.example, fit.reason));
    }
  }
}

std::vector<std::string> StudyCheck::finish() const {
  std::vector<std::string> warnings = study_.warnings;
  for (const CompareRequest& request : study_.comparisons) finish_comparison(request, warnings);
  for (const Key& key : study_.grid_keys) {
    if (key.name == "method" || key.name == "schedule" || used_keys_.contains(key.name)) continue;
    const std::vector<Setting> values = study_.grid_values(key.name);
    const bool has_several = std::set(values.begin(), values.end()).size() > 1;
    if (!has_several && (values.empty() || key.name == "seed")) continue;
    warnings.push_back(fmt::format(
        has_several ? fmt::runtime("{} has several values, but changes nothing {}, so they add no runs")
                    : fmt::runtime("{} changes nothing {}"),
        key.name,
        key.name == "seed"           ? "in a problem without noise or a random start"
        : key.name == "shuffle_seed" ? "in a problem without minibatches"
                                     : "in the methods of this grid"));
  }
  for (const Tally& tally : tallies_) {
    warnings.push_back(fmt::format("{} {} {}{} {}", count_text(tally.count, "run"),
                                   tally.count == 1 ? "is" : "are", tally.what,
                                   tally.count == 1 ? ":" : ", such as", tally.example));
  }
  if (unlisted_ > 0) warnings.push_back(fmt::format("{} more warnings like these are not listed", unlisted_));
  return warnings;
}

}  // namespace momenta::study
