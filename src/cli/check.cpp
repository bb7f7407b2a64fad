#include "cli/check.hpp"

#include <fmt/core.h>

#include <functional>
#include <set>

#include "core/random.hpp"
#include "core/text.hpp"
#include "problems/derivative_check.hpp"
#include "problems/network/objective.hpp"
#include "problems/network/plain.hpp"
#include "study/plan/plan.hpp"

namespace momenta::cli {
namespace {

constexpr std::size_t most_checked_problems = 20;

class Checker {
 public:
  explicit Checker(CheckReport& report) : report_(report) {}

  void check_formula(const Objective& objective, const Vector& start) {
    // The start alone may hide an error, as where its components are equal or zero.
    points_ = {start};
    for (double reach = 0.1; points_.size() < 3 && reach > 1e-4;) {
      Vector point = near(start, reach);
      if (std::isfinite(objective.value(point))) {
        points_.push_back(std::move(point));
      } else {
        reach /= 2;  // it has left the domain
      }
    }
    check_derivatives(objective, "", 2000);
    if (objective.minibatches() == 0) return;
    const std::unique_ptr<SampledObjective> sample = objective.sampled({});
    for (const std::int64_t index : std::set<std::int64_t>{0, objective.minibatches() - 1}) {
      sample->select(index);
      check_derivatives(*sample, fmt::format("minibatch {}, ", index), 2000);
    }
    add_line(fmt::format("mean of {} minibatches' gradients", objective.minibatches()), "from them",
             [&](const Vector& u) { return problems::check_minibatch_mean(objective, u); });
  }

  void check_network(const study::NetworkProblem& network) {
    problems::NetworkSpec spec = network.spec;
    spec.batch = std::min<std::size_t>(spec.batch, 4);
    // Moved a little, since zero biases may put a ReLU right on its kink.
    points_ = {near(problems::flatten(network.starting_weights(0)), 0.001)};
    moved_ = true;
    check_derivatives(*problems::make_network_objective(spec, network.data, {}),
                      fmt::format("{}, ", count_text(std::min(spec.batch, spec.images), "image")),
                      spec.parameter_count() > 100'000 ? 50 : 500);
  }

 private:
  Vector near(Vector u, double reach) {
    for (double& x : u) x += random_.symmetric(reach * std::max(1.0, std::abs(x)));
    return u;
  }

  void check_derivatives(const Objective& objective, const std::string& part, std::size_t most_components) {
    const std::size_t size = objective.dimension();
    add_line(part + "gradient" +
                 (size > most_components ? fmt::format(" ({} of {} components)", most_components, size) : ""),
             "by differences",
             [&](const Vector& u) { return problems::check_gradient(objective, u, most_components); });
    if (objective.has_exact_hessian()) {
      add_line(part + "Hessian-vector product", "by differences", [&](const Vector& u) {
        return problems::check_hessian_vector(objective, u, near(Vector(size), 1));
      });
    } else if (part.empty()) {
      report_.text += "  Hessian-vector product: not given, so differences of the gradient stand in\n";
    }
  }

  void add_line(const std::string& what, const char* source,
                const std::function<problems::Discrepancy(const Vector&)>& check) {
    problems::Discrepancy worst;
    bool is_at_start = true;
    bool is_always_vague = true;  // at a stationary point alone, that is to be expected
    for (const Vector& u : points_) {
      const problems::Discrepancy here = check(u);
      is_always_vague = is_always_vague && here.is_vague;
      if (worst.keep_worse(here)) is_at_start = &u == &points_.front() && !moved_;
    }
    worst.is_vague = is_always_vague;
    report_.passed = report_.passed && !worst.fails() && !worst.is_vague;
    const char* verdict = worst.fails()    ? "WRONG"
                          : worst.is_vague ? "UNDECIDED, as the function is too rough or too imprecise"
                                           : "ok";
    report_.text += fmt::format(
        "  {}: {}; worst is component {} (from 0) {} the start: {:.10g} given, {:.10g} {}\n", what, verdict,
        worst.component, is_at_start ? "at" : "near", worst.given, worst.expected, source);
  }

  CheckReport& report_;
  RandomStream random_{0, Purpose::synthetic};
  std::vector<Vector> points_;
  bool moved_ = false;
};

}  // namespace

CheckReport check_study(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  const study::Plan plan(study::parse_study(study::read_study_text(file), file, overrides), {});
  CheckReport report;
  std::set<std::string> seen;
  for (std::size_t index = 0; index < plan.size(); ++index) {
    const std::shared_ptr<const study::Problem> problem = plan.run(index).problem;
    if (!seen.insert(problem->identity).second) continue;
    if (seen.size() > most_checked_problems) {
      report.text +=
          fmt::format("Only the first {} problems of the grid were checked.\n", most_checked_problems);
      break;
    }
    report.text += plan.study().kind + study::varied_text(*problem, plan.study()) + '\n';
    if (problem->network) {
      Checker(report).check_network(*problem->network);
    } else {
      Checker(report).check_formula(*problem->objective, problem->start);
    }
  }
  return report;
}

}  // namespace momenta::cli
