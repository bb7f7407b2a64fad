#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/scheme.hpp"
#include "core/step.hpp"

namespace momenta::methods {

/// The grid's values for one run. A method reads h and those that it lists.
struct Parameters {
  double h = 0;
  double lambda = 0.9;
  double mu = 1;
  double a = 0;
};

/// A discrete update rule, written once for every objective.
struct Method {
  std::string name;
  std::vector<std::string> parameters;  ///< the keys besides h that change its runs
  /// Throws SettingError for values at which the rule is not defined.
  Scheme (*scheme)(const Parameters&) = nullptr;
  /// The step from uₙ to uₙ₊₁.
  Step (*step)(const Scheme&, std::int64_t n) = nullptr;
};

const std::vector<Method>& all_methods();
/// Null for an unknown name.
const Method* find_method(std::string_view name);

/// The recorded velocity v per unit of the momentum buffer p: 1/h, or 1 where p is itself a velocity.
double velocity_scale(const Scheme& scheme);

/// The largest curvature q on which the steps of `method` do not grow, as n → ∞.
double stability_limit(const Method& method, const Scheme& scheme);

}  // namespace momenta::methods
