#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "core/scheme.hpp"
#include "core/settings.hpp"
#include "core/step.hpp"
#include "formulas/rule/flows.hpp"
#include "formulas/rule/rule.hpp"

namespace momenta::methods {

struct Method;

/// A method with its parameters set.
struct Rule {
  Scheme scheme;
  /// Step n at the learning rate h. Set only for a rule that is linear and has one buffer.
  std::function<Step(double n, double h)> step;
  bool step_depends_on_n = false;
  std::shared_ptr<const formulas::BoundRule> bound;  ///< set if the method has nothing but its formulas
  const Method* method = nullptr;
  formulas::Values values;  ///< of the method's keys

  std::shared_ptr<const formulas::BoundRule> as_formulas() const;
  /// For vectors of this dimension. With 0 they serve all but the two flows themselves.
  formulas::Flows flows(std::size_t dimension = 0) const;
  /// The largest curvature on which its steps do not grow, as n → ∞. Only a linear rule has one.
  std::optional<double> stable_curvature() const;
  /// How far a step moves for each unit of a gradient that changes slowly, where `step` tells.
  std::optional<double> effective_step() const;
};

/// A discrete update rule, written once for every objective.
struct Method {
  std::string name;
  std::string title;      ///< in tables and figures
  std::string source;     ///< where it was published; empty for the user's own
  std::vector<Key> keys;  ///< of [grid], besides h
  formulas::RuleText text;
  /// Throws SettingError for values at which the rule is not defined.
  std::function<Rule(double h, const formulas::Values&)> make;
  /// What the user's own rule says, whatever its spacing. Empty for one that comes with the program.
  std::string definition;
  /// What took long to derive, by h and the values of the keys. Runs on other seeds and problems share it.
  mutable std::map<std::pair<double, formulas::Values>, double> known_limits;
  mutable std::map<std::tuple<double, formulas::Values, std::size_t>, formulas::Flows> known_flows;

  /// `given` has h, and may have keys of other methods. Throws SettingError. The method must outlive it.
  Rule bind(const Settings& given) const;
};

/// A method that its formulas define.
struct MethodText {
  std::string name;
  std::string title;
  std::string source;
  formulas::RuleText text;
  std::map<std::string, Limits> limits;  ///< of its parameters
};

/// Throws SettingError for a mistake in the text.
Method from_formulas(const MethodText& written);

/// Those that come with the program.
const std::vector<Method>& all_methods();

}  // namespace momenta::methods
