#include "store/columns.hpp"

#include <algorithm>
#include <array>

namespace momenta::store {

Role role_of(std::string_view column) {
  constexpr std::array parameters = {"method",      "h",     "lambda",       "mu",
                                     "a",           "seed",  "shuffle_seed", "length",
                                     "length_unit", "begin", "data_checksum"};
  constexpr std::array results = {"status", "initial_loss", "peak_curvature"};
  const auto among = [&](const auto& names) {
    return std::find(names.begin(), names.end(), column) != names.end();
  };
  if (among(parameters) || column.starts_with("problem.")) return Role::parameter;
  if (among(results) || column.starts_with("final_") || as_comparison(column)) return Role::result;
  return Role::info;
}

std::string_view to_text(Role role) {
  return role == Role::parameter ? "parameter" : role == Role::result ? "result" : "info";
}

std::string comparison_column(std::string_view figure, std::string_view label) {
  return std::string(figure).append(".").append(label);
}

std::optional<ComparisonColumn> as_comparison(std::string_view column) {
  const std::size_t dot = column.find('.');
  if (dot == std::string_view::npos || column.starts_with("problem.")) return std::nullopt;
  return ComparisonColumn{std::string(column.substr(0, dot)), std::string(column.substr(dot + 1))};
}

}  // namespace momenta::store
