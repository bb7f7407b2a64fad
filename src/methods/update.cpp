#include "methods/update.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "formulas/rule/flows.hpp"

namespace momenta::methods {

double Update::factor(std::int64_t n) const {
  const auto at = [&](std::int64_t step) {
    const auto count = static_cast<double>(step);
    return (*schedule)(count, count / static_cast<double>(steps_per_epoch), static_cast<double>(steps));
  };
  const double value = at(n);
  if (value >= 0 && std::isfinite(value)) return value;
  // A network looks ahead to the step after the last, where a schedule need not have a value.
  if (n >= steps) return factor(steps - 1);
  throw SettingError("schedule", fmt::format("the schedule {} is {} at n = {}; it must be a number of at "
                                             "least 0 at every step, as in max(0, ...)",
                                             schedule->canonical(), value, n));
}

std::optional<std::string> Update::steady_obstacle() const {
  const formulas::Flows flows = rule.flows();
  if (flows.facts().no_steady_state.empty()) return std::nullopt;
  return flows.facts().no_steady_state;
}

RuleMemory Update::steady_memory(ConstView u, ConstView g) const {
  const auto bound = rule.as_formulas();
  RuleMemory memory{Vector(bound->states.size() * u.size()), Vector(bound->counters.size())};
  rule.flows().steady_state(rate(0), u, g, memory.states, memory.counters);
  return memory;
}

}  // namespace momenta::methods
