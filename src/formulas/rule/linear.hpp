// Rules that are linear in u, g and their states.
#pragma once

#include <optional>

#include "core/step.hpp"
#include "formulas/rule/rule.hpp"

namespace momenta::formulas {

/// Whether the step and `at` are linear, with coefficients that depend only on n and h.
bool is_linear(const BoundRule& rule);

/// The largest curvature up to which the steps of a linear rule do not grow, as n → ∞. It may be 0 or
/// infinite. Empty for a rule that is not linear.
std::optional<double> stability_limit(const BoundRule& rule, double h);

/// A rule in the form of momenta::Step. Its one state, if it has one, is the buffer p; otherwise p is du.
class LinearStep {
 public:
  /// Empty unless the rule has that form for every n and every h ≥ 0.
  static std::optional<LinearStep> of(const BoundRule& bound);

  Step operator()(double n, double h) const;
  /// If not, the Step needs to be computed again only when h changes.
  bool depends_on_n() const;

 private:
  Program coefficients_;
};

}  // namespace momenta::formulas
