#include "analysis/results/quantities.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "store/columns.hpp"

namespace momenta::analysis {

std::string main_quantity(const Study& study, const Rows& rows) {
  const Fields facts = study.index().attributes("problem.kind");
  std::set<std::string> quantities;
  for (const std::size_t row : rows) {
    quantities.insert(
        field_or<std::string>(facts, "quantity." + study.index().text("problem.kind", row), "final_loss"));
  }
  return quantities.size() == 1 ? *quantities.begin() : "final_loss";
}

std::string quantity_text(const std::string& column) {
  if (column == "final_error") return "Final error (squared error per image)";
  if (column == "final_loss") return "Final loss Φ";
  const auto comparison = store::as_comparison(column);
  if (!comparison) return column;
  if (comparison->measure == "sup_error") return "Largest distance to " + comparison->label;
  return "The " + comparison->measure + " of " + comparison->label;
}

std::string quantity_noun(const std::string& column) {
  return column == "final_error" ? "final error" : column == "final_loss" ? "final loss" : column;
}

double steps_per_epoch(const Study& study, std::size_t row) {
  return std::fmax(study.index().number("steps_per_epoch", row), study.index().number("minibatches", row));
}

bool have_epochs(const Study& study, const Rows& rows) {
  return std::ranges::all_of(rows, [&](std::size_t row) { return steps_per_epoch(study, row) > 0; });
}

}  // namespace momenta::analysis
