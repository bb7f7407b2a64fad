// An objective from the user's shared library.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.hpp"
#include "core/process.hpp"
#include "problems/analytic/quadratic.hpp"
#include "problems/objective/input_files.hpp"
#include "problems/objective/setup.hpp"
#include "problems/plugin/calls.hpp"

namespace momenta::problems {
namespace {

constexpr std::size_t largest_quadratic = 2000;

/// Reads Q off the gradient, and holds the library to its word at the start.
Spectrum quadratic_spectrum(const Objective& objective, const Vector& start) {
  const std::size_t size = objective.dimension();
  if (size > largest_quadratic || objective.minibatches() > 0) {
    throw SettingError("library", fmt::format("is_quadratic is for at most {} dimensions and no minibatches; "
                                              "leave it 0",
                                              largest_quadratic));
  }
  Matrix q(size, Vector(size));
  for (std::size_t i = 0; i < size; ++i) {
    Vector unit(size);
    unit[i] = 1;
    objective.gradient(unit, q[i]);
    for (std::size_t j = 0; j < i; ++j) q[i][j] = q[j][i] = (q[i][j] + q[j][i]) / 2;
  }
  const std::shared_ptr<const Objective> form = quadratic_form(q);
  Vector point = start;
  for (std::size_t i = 0; i < size; ++i) point[i] += 0.3 + std::sin(static_cast<double>(i));
  Vector given(size);
  Vector expected(size);
  objective.gradient(point, given);
  form->gradient(point, expected);
  if (!(distance(given, expected) <= 1e-10 * distance(given, Vector(size))))
    throw SettingError("library", "the library sets is_quadratic, but its gradient is not Q u; leave it 0");
  return *form->spectrum();
}

struct PluginInstance {
  Instance instance;
  bool uses_seed = false;
};

PluginInstance plugin_instance(const Library& library, const Settings& settings) {
  const OpenPlugin open = open_plugin(library, settings);
  for (const std::string& file : plugin_files(settings)) expect_unchanged(file);
  const bool has_own_start = !open.start.empty() && !settings.has("start");
  Instance instance{external_objective(open.code),
                    has_own_start ? open.start : start_point(settings, open.code->dimension)};
  if (open.is_quadratic) open.code->spectrum = quadratic_spectrum(*instance.objective, instance.start);
  return {std::move(instance), open.uses_seed};
}

/// Keeps only the latest open, however many parameters and seeds the grid has.
const PluginInstance& latest_instance(const Library& library, const Settings& settings) {
  static Settings latest_settings;
  static PluginInstance latest;
  if (latest.instance.objective == nullptr || latest_settings.values() != settings.values()) {
    latest = {};
    latest = plugin_instance(library, settings);
    latest_settings = settings;
  }
  return latest;
}

std::shared_ptr<Problem> make_plugin(const Settings& settings, const DataSets& /*data*/) {
  if (!settings.has("library"))
    throw SettingError("kind", "a plugin needs its library; add one, such as library = \"libridge.so\"");
  Settings canonical = settings;
  Settings shown = settings;
  for (const char* key : {"library", "file", "files"}) describe_files(settings, key, canonical, shown);
  static const double bytes_without_library = resident_bytes();
  const Library& library = load_library(settings.text("library"));
  // Version 1 opens each problem once, as its libraries may count on.
  const PluginInstance open =
      library.v1 != nullptr ? plugin_instance(library, settings) : latest_instance(library, settings);
  ObjectiveSetup setup{open.instance.objective, open.instance.start, canonical, shown};
  // It is taken to be slow, so that the queue does not hand out many of its runs at once.
  setup.call_seconds = 1e-5;
  setup.offers.keeps_float_mode = true;
  if (library.v2 != nullptr) {
    setup.for_run = [&library, settings](const Context&) {
      return latest_instance(library, settings).instance;
    };
    setup.offers.uses_seed = open.uses_seed;
    setup.offers.mean_loss = true;
  }
  std::shared_ptr<Problem> problem = objective_problem(std::move(setup), settings);
  problem->cost.memory += std::max(0.0, resident_bytes() - bytes_without_library);
  problem->is_for_one_seed = open.uses_seed;  // its minimum and its curvature may differ with the seed
  return problem;
}

}  // namespace

Kind plugin() {
  return {.name = "plugin",
          .keys = {{.name = "library", .type = SettingType::path},
                   {.name = "parameters", .type = SettingType::numbers},
                   {.name = "options", .type = SettingType::text},
                   {.name = "file", .type = SettingType::path},
                   {.name = "files", .type = SettingType::paths},
                   {.name = "start", .type = SettingType::numbers}},
          .make = make_plugin,
          .may_use_seed = true,
          .may_shuffle = true,
          .plans_with_seed = true};
}

}  // namespace momenta::problems
