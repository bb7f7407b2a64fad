// An objective from the user's Python script.
#include <fmt/format.h>

#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "problems/objective/input_files.hpp"
#include "problems/objective/setup.hpp"
#include "problems/python/interpreter.hpp"
#include "problems/python/script.hpp"

namespace momenta::problems {
namespace {

void describe_modules(const Script& script, Settings& canonical, Settings& shown) {
  Texts checksums;
  Texts names;
  for (const auto& [name, checksum] : script.nature.module_names) {
    checksums.push_back(fmt::format("{} {}", quote_text(name), checksum));
    names.push_back(file_text(name, checksum));
  }
  if (names.empty()) return;
  canonical.set("modules", checksums);
  shown.set("modules", names);
}

std::shared_ptr<Problem> make_python(const Settings& settings, const DataSets& /*data*/) {
  if (!settings.has("script"))
    throw SettingError("kind",
                       "a python problem needs its script; add one, such as script = \"objective.py\"");
  if (settings.has("parameters.seed"))
    throw SettingError("parameters.seed",
                       "the script gets its seed from the grid; move it there, as seed = [0, 1]");
  Settings canonical = settings;
  Settings shown = settings;
  for (const char* key : {"script", "files"}) describe_files(settings, key, canonical, shown);
  const Settings parameters = settings.table("parameters");
  Texts entries;
  entries.reserve(parameters.values().size());
  for (const auto& [name, value] : parameters.values()) {
    canonical.set("parameters." + name, to_literal(value));
    entries.push_back(fmt::format("\"{}\": {}", name, to_literal(value)));
  }
  const std::shared_ptr<const Script> script =
      examine_script({settings.text("script"), settings.has("files") ? settings.texts("files") : Texts{},
                      '{' + join(entries) + '}'},
                     planning_seed(settings));
  describe_modules(*script, canonical, shown);

  std::shared_ptr<Problem> problem = objective_problem(
      {.objective = external_objective(script_object(script, {})),
       .canonical = canonical,
       .shown = shown,
       .for_run =
           [script](const Context& run) { return Instance{external_objective(script_object(script, run))}; },
       .offers = {.uses_seed = true, .mean_loss = true},
       // It is taken to be slow, so that the queue hands out its runs one by one.
       .call_seconds = 1e-3,
       .start_for_run = [script](const Context& run) { return script_start(script, run); }},
      settings);
  problem->cost.memory += script->memory;
  problem->failure = script->failure;
  return problem;
}

std::map<std::string, std::string> python_variables() { return {{"MOMENTA_PYTHON", find_python()}}; }

}  // namespace

Kind python() {
  return {.name = "python",
          .keys = {{.name = "script", .type = SettingType::path},
                   {.name = "files", .type = SettingType::paths},
                   {.name = "parameters", .type = SettingType::value_table}},
          .make = make_python,
          .may_use_seed = true,
          .may_shuffle = true,
          .uses_threads = true,
          .plans_with_seed = true,
          .environment = python_variables};
}

}  // namespace momenta::problems
