#include <fmt/format.h>

#include "problems/problem.hpp"

namespace momenta::problems {

#define MOMENTA_ENTRY(make) Kind make();
#include "problems/list.inc"
#undef MOMENTA_ENTRY

namespace {

/// None has a default, so that a run without them has the index row and the id that it always had.
Kind with_common_keys(Kind kind) {
  kind.keys.insert(kind.keys.end(), {{.name = "l2", .limits = at_least_zero},
                                     {.name = "noise", .limits = at_least_zero},
                                     {.name = "optimum"}});
  return kind;
}

}  // namespace

const std::vector<Kind>& all_kinds() {
  static const std::vector<Kind> kinds = {
#define MOMENTA_ENTRY(make) with_common_keys(make()),
#include "problems/list.inc"
#undef MOMENTA_ENTRY
  };
  return kinds;
}

std::shared_ptr<Problem> make_problem(const Kind& kind, const Settings& given, const DataSets& data) {
  Settings settings = given;
  settings.fill_defaults(kind.keys);
  for (const char* key : {"l2", "noise"}) {
    if (settings.number_or(key, 0) == 0) settings.erase(key);
  }
  std::shared_ptr<Problem> problem = kind.make(settings, data);
  // Unlike a script or a library, these are not loaded once and for all.
  if (settings.has("files")) problem->open_files = settings.texts("files");
  if (settings.has("file")) problem->open_files.push_back(settings.text("file"));
  problem->shown.erase("seed");
  problem->defining.erase("seed");
  for (const char* key : {"l2", "noise", "optimum"}) {
    if (!settings.has(key)) continue;
    problem->shown.set(key, settings.at(key));
    problem->defining.set(key, settings.at(key));
  }
  if (settings.has("optimum")) problem->optimum = [given = settings.number("optimum")] { return given; };
  if (settings.has("noise")) problem->offers.uses_seed = true;

  problem->columns["problem.kind"] = kind.name;
  for (const auto& [key, value] : problem->shown.values())
    problem->columns["problem." + key] = to_cell(value);
  problem->identity = fmt::format("problem.kind={}\n", kind.name);
  for (const auto& [key, value] : problem->defining.values()) {
    const Key* known = find_named(kind.keys, key);
    if (known == nullptr || known->fallback != value)
      problem->identity += fmt::format("problem.{}={}\n", key, to_text(value));
  }
  return problem;
}

}  // namespace momenta::problems
