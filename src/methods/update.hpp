#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "formulas/formula.hpp"
#include "methods/method.hpp"

namespace momenta::methods {

enum class Begin { rest, manifold, steady };

/// The states of a rule, one after another, and its counters.
struct RuleMemory {
  Vector states;
  Vector counters;
};

/// How one run steps: its rule, under its schedule, from its beginning.
struct Update {
  Rule rule;
  Begin begin = Begin::rest;
  std::shared_ptr<const formulas::Schedule> schedule;  ///< null for none
  std::int64_t steps = 0;                              ///< of the run
  std::int64_t steps_per_epoch = 1;

  /// What the rule takes for n in step n.
  double count(std::int64_t n) const {
    return begin == Begin::steady ? formulas::n_infinite : static_cast<double>(n);
  }
  /// What it takes for h. Throws SettingError if the schedule gives no factor of at least 0.
  double rate(std::int64_t n) const { return schedule ? rule.scheme.h * factor(n) : rule.scheme.h; }
  /// For a rule that has `step`.
  Step step(std::int64_t n) const { return rule.step(count(n), rate(n)); }
  bool is_constant() const { return rule.step && !rule.step_depends_on_n && !schedule; }

  /// Why the rule's states do not settle, if so.
  std::optional<std::string> steady_obstacle() const;
  /// Where they settle while u and g are held fixed.
  RuleMemory steady_memory(ConstView u, ConstView g) const;

 private:
  double factor(std::int64_t n) const;
};

}  // namespace momenta::methods
