#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace momenta::store {

/// A cell that names a file goes on with this, and then with the start of the file's checksum.
inline constexpr std::string_view checksum_opening = " (sha256 ";

enum class Role {
  parameter,  ///< a setting of the run: runs that differ in one are different experiments
  result,     ///< what came out
  info,       ///< bookkeeping, and quantities that follow from the parameters
};

/// Whether any run may have a column of this name, so that no method's key and no metric can take it.
bool is_run_column(std::string_view column);
/// The role of such a column. Table::role knows that of every column.
Role usual_role(std::string_view column);
std::string_view to_text(Role role);

/// A column such as "sup_error.gradient-flow": one measure of the comparison with that label.
struct ComparisonColumn {
  std::string measure;
  std::string label;
};

std::string comparison_column(std::string_view measure, std::string_view label);
std::optional<ComparisonColumn> as_comparison(std::string_view column);

}  // namespace momenta::store
