#include "cli/check.hpp"

#include <fmt/format.h>

#include <functional>
#include <map>
#include <set>

#include "core/random.hpp"
#include "core/text.hpp"
#include "problems/derivative_check.hpp"
#include "study/plan/plan.hpp"

namespace momenta::cli {
namespace {

constexpr std::size_t most_checked_problems = 20;

class Checker {
 public:
  Checker(problems::Problem::CheckCase given, CheckReport& report)
      : case_(std::move(given)), report_(report) {}

  void check(const problems::Offers& offers) {
    const Objective& objective = *case_.objective;
    check_derivatives(objective, case_.part.empty() ? "" : case_.part + ", ", case_.most_components);
    const std::unique_ptr<SampledObjective> sample = objective.sampled({});
    if (!sample) return;
    for (const std::int64_t index : std::set<std::int64_t>{0, objective.minibatches() - 1}) {
      sample->select(index);
      check_derivatives(*sample, fmt::format("minibatch {}, ", index), case_.most_components);
    }
    add_line(
        fmt::format("mean of {} minibatches' gradients", objective.minibatches()), "from them",
        [&](const Vector& u) { return problems::check_minibatch_mean(objective, u, offers.last_minibatch); });
  }

 private:
  void check_derivatives(const Objective& objective, const std::string& part, std::size_t most_components) {
    const std::size_t size = objective.dimension();
    add_line(part + "gradient" +
                 (size > most_components ? fmt::format(" ({} of {} components)", most_components, size) : ""),
             "by differences",
             [&](const Vector& u) { return problems::check_gradient(objective, u, most_components); });
    if (objective.has_exact_hessian()) {
      add_line(part + "Hessian-vector product", "by differences", [&](const Vector& u) {
        return problems::check_hessian_vector(objective, u, problems::point_near(Vector(size), 1, random_));
      });
    } else if (part.empty()) {
      report_.text += "  Hessian-vector product: not given, so finite differences of the gradient are used\n";
    }
  }

  void add_line(const std::string& what, const char* source,
                const std::function<problems::Discrepancy(const Vector&)>& check) {
    problems::Discrepancy worst;
    bool is_at_start = true;
    // A kink near one point, or a stationary point, is to be expected. The other points then decide.
    std::map<std::size_t, std::size_t> times_vague;
    std::set<std::size_t> suspects;
    std::size_t undecided = 0;
    bool is_wrong = false;
    for (const Vector& u : case_.points) {
      problems::Discrepancy here = check(u);
      is_wrong = is_wrong || (here.fails() && !here.suspect.contains(here.component));
      for (const std::size_t component : here.suspect) {
        is_wrong = !suspects.insert(component).second || is_wrong;
        here.vague.insert(component);
      }
      for (const std::size_t component : here.vague)
        undecided += ++times_vague[component] == case_.points.size() ? 1 : 0;
      if (worst.keep_worse(here)) is_at_start = &u == &case_.points.front() && case_.begins_at_start;
    }
    report_.passed = report_.passed && !is_wrong && undecided == 0;
    std::string verdict = is_wrong ? "WRONG" : "ok";
    if (!is_wrong && undecided > 0) {
      verdict = fmt::format(
          "UNDECIDED for {}, where finite differences are too inexact (float32, a kink or a large constant?)",
          count_text(undecided, "component"));
    }
    report_.text += fmt::format(
        "  {}: {}; worst is component {} (from 0) {} the start: {:.10g} given, {:.10g} {}\n", what, verdict,
        worst.component, is_at_start ? "at" : "near", worst.given, worst.expected, source);
  }

  problems::Problem::CheckCase case_;
  CheckReport& report_;
  RandomStream random_{0, Purpose::synthetic};
};

}  // namespace

CheckReport check_study(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  const study::Plan plan(study::parse_study(study::read_study_text(file), file, overrides), {});
  CheckReport report;
  std::set<std::string> seen;
  for (std::size_t index = 0; index < plan.size(); ++index) {
    const study::Run run = plan.run(index);
    if (!seen.insert(run.problem->identity).second) continue;
    if (seen.size() > most_checked_problems) {
      report.text +=
          fmt::format("Only the first {} problems of the grid were checked.\n", most_checked_problems);
      break;
    }
    report.text += plan.study().kind->name + run.varied + '\n';
    try {
      Checker(run.problem->check_case(), report).check(run.problem->offers);
    } catch (const problems::ObjectiveFailure& failure) {
      report.passed = false;
      report.text += fmt::format("  FAILED: {}\n", failure.what());
    }
  }
  return report;
}

}  // namespace momenta::cli
