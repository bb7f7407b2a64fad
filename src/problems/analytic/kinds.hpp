#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "problems/analytic.hpp"

namespace momenta::problems {

AnalyticKind quadratic();
AnalyticKind rosenbrock();
AnalyticKind double_well();
AnalyticKind log_cosh();
AnalyticKind plugin();

/// The list under `key`. Throws SettingError if it is empty or holds a number that is not finite.
const Vector& finite_numbers(const Settings& settings, const std::string& key);
/// The key "start", which must have this dimension; (1, …, 1) if it is absent.
Vector start_point(const Settings& settings, std::size_t dimension);

}  // namespace momenta::problems
