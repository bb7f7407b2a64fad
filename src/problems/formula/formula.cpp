// An objective that the study file gives as a formula.
#include "formulas/formula.hpp"

#include "core/error.hpp"
#include "problems/objective/setup.hpp"

namespace momenta::problems {
namespace {

std::shared_ptr<Problem> make_formula(const Settings& settings, const DataSets& /*data*/) {
  if (!settings.has("variables") || !settings.has("phi"))
    throw SettingError(
        "kind", R"(a formula needs variables and phi, such as variables = ["x", "y"] and phi = "x^2 + y^4")");
  const Settings parameters = settings.table("parameters");
  formulas::Values values;
  for (const auto& [name, value] : parameters.values()) values[name] = std::get<double>(value);
  const auto objective =
      std::make_shared<formulas::FormulaObjective>(settings.texts("variables"), settings.text("phi"), values);

  Settings shown = settings;
  shown.set("phi", formulas::parse_formula("phi", settings.text("phi")).canonical());
  shown.set("start", start_point(settings, objective->dimension()));
  std::shared_ptr<Problem> problem = objective_problem({.objective = objective,
                                                        .start = shown.numbers("start"),
                                                        .canonical = shown,
                                                        .shown = shown,
                                                        .call_seconds = 2e-8},
                                                       settings);
  problem->warning = objective->warning_at_start(shown.numbers("start"));
  return problem;
}

}  // namespace

Kind formula() {
  return {.name = "formula",
          .keys = {{.name = "variables", .type = SettingType::texts},
                   {.name = "phi", .type = SettingType::text},
                   {.name = "parameters", .type = SettingType::number_table},
                   {.name = "start", .type = SettingType::numbers}},
          .make = make_formula};
}

}  // namespace momenta::problems
