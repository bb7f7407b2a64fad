#include "engine/gradient_check.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/process.hpp"
#include "problems/derivative_check.hpp"

namespace momenta::engine {
namespace {

problems::Discrepancy check_near_start(const problems::Problem& problem, const problems::Context& context) {
  std::shared_ptr<const Objective> objective = problem.objective(context);
  const Vector start = problem.start(context);
  if (std::shared_ptr<const Objective> sample = objective->sampled({})) objective = std::move(sample);
  // The start itself may hide an error, as where its components are equal or zero. But it is in the domain.
  RandomStream random(0, Purpose::synthetic);
  const auto check = [&] {
    const Vector near = problems::point_near(start, 0.01, random, 0);
    return problems::check_two_slopes(*objective, std::isfinite(objective->value(near)) ? near : start);
  };
  const problems::Discrepancy first = check();
  return first.suspect.empty() ? first : check();
}

}  // namespace

void check_given_gradients(const study::Plan& plan, const study::RunList& list, int threads,
                           const Say& warn) {
  constexpr double most_seconds = 2;
  if (!plan.study().kind->plans_with_seed) return;
  const double start = monotonic_seconds();
  for (const std::size_t number : list.first_of_problems) {
    if (monotonic_seconds() - start > most_seconds) return;
    const study::Run run = plan.run(number);
    if (!run.problem->failure.empty()) continue;
    problems::Context context = run.context();
    context.threads = threads;
    try {
      const problems::Discrepancy found = check_near_start(*run.problem, context);
      if (!found.fails()) continue;
      return warn(fmt::format(
          "warning: the objective's gradient does not fit its value{}: near the start, it gives the slope "
          "{:.6g} in one direction, but finite differences of the value give {:.6g}. The runs use that "
          "gradient all the same; momenta check finds the component that is wrong",
          run.varied, found.given, found.expected));
    } catch (const problems::ObjectiveFailure& failure) {
      return warn(fmt::format("warning: the objective's gradient could not be checked near the start{}: {}",
                              run.varied, failure.what()));
    }
  }
}

}  // namespace momenta::engine
