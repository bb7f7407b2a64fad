// The gradient flow (1 − λ)u′ = −∇Φₕ of the modified potential Φₕ = Φ + ½hc|∇Φ|²: Theorem 6 of Kovachki
// and Stuart (JMLR 2021).
#include "models/builtin/models.hpp"
#include "models/constants.hpp"
#include "models/path_comparison.hpp"

namespace momenta::models {
namespace {

std::unique_ptr<Comparison> follow_modified(const Subject& subject, double c, double order) {
  const Scheme& s = subject.scheme;
  return follow(subject, {.friction = 1 - s.lambda, .correction = s.h * c}, order);
}

/// A start off the manifold leaves an error of order λh.
bool is_second_order(const Subject& subject) {
  const Scheme& s = subject.scheme;
  return s.lambda == 0 || (s.family == Family::fixed_momentum && subject.begins_on_manifold);
}

}  // namespace

Model modified_flow() {
  return {.name = "modified-flow",
          .concerns = on_linear_clock,
          .obstacle = no_obstacle,
          .compare = [](const Subject& subject, const Settings& /*options*/) {
            return follow_modified(subject, potential_factor(subject.scheme),
                                   is_second_order(subject) ? 2 : 1);
          }};
}

/// With c = λ̄(λ̄ − a + ½), as equation (19) has it.
Model modified_flow_printed() {
  return {.name = "modified-flow-printed",
          .concerns = on_linear_clock,
          .obstacle = no_obstacle,
          .compare = [](const Subject& subject, const Settings& /*options*/) {
            return follow_modified(subject, potential_factor(subject.scheme) + lambda_bar(subject.scheme), 1);
          }};
}

}  // namespace momenta::models
