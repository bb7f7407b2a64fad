#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace momenta::store {

enum class Role {
  parameter,  ///< a setting of the run: runs that differ in one are different experiments
  result,     ///< what came out
  info,       ///< bookkeeping, and quantities that follow from the parameters
};

Role role_of(std::string_view column);
std::string_view to_text(Role role);

/// A column such as "sup_error.gradient-flow": one figure of the comparison with that label.
struct ComparisonColumn {
  std::string figure;
  std::string label;
};

std::string comparison_column(std::string_view figure, std::string_view label);
std::optional<ComparisonColumn> as_comparison(std::string_view column);

}  // namespace momenta::store
