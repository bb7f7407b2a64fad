// Logistic regression as a kind of problem.
#include <fmt/format.h>

#include <cmath>
#include <map>
#include <tuple>

#include "core/error.hpp"
#include "kernels/dispatch.hpp"
#include "problems/logistic/loss.hpp"
#include "problems/logistic/newton.hpp"
#include "problems/objective/penalty.hpp"
#include "problems/objective/setup.hpp"

namespace momenta::problems {
namespace {

double logistic_optimum(const Regression& regression, double l2) {
  const Design& design = *regression.training;
  const auto loss = penalised(make_logistic_loss(regression, 1, kernels::select_kernel("")), l2);
  // That of the Hessian at u = 0.
  Vector diagonal(design.dimension(), l2);
  const data::SparseRows& rows = design.rows;
  for (std::size_t place = 0; place < rows.columns.size(); ++place)
    diagonal[rows.columns[place]] +=
        rows.value(place) * rows.value(place) / (4 * static_cast<double>(design.count()));
  if (design.has_intercept) diagonal.back() += 0.25;
  if (const std::optional<double> least = least_value(*loss, diagonal)) return *least;
  throw SettingError("l2",
                     fmt::format("with l2 = {} Newton's method did not find the minimum value of the "
                                 "objective; raise l2, scale the features, or give that value as optimum",
                                 l2));
}

/// The problems of a grid share one for each set of data. While it lives, no other set has these addresses.
std::shared_ptr<const Design> shared_design(const data::Dataset& set, bool intercept) {
  static std::map<std::tuple<const void*, const void*, bool>, std::weak_ptr<const Design>> designs;
  std::weak_ptr<const Design>& known = designs[{set.bytes.data(), set.labels.get(), intercept}];
  std::shared_ptr<const Design> design = known.lock();
  if (!design) known = design = std::make_shared<const Design>(set, intercept);
  return design;
}

std::shared_ptr<Problem> make_logistic(const Settings& settings, const DataSets& sets) {
  const data::Loaded& loaded = sets.at({data::Use::two_classes, settings});
  const bool intercept = settings.flag("intercept");
  Regression regression{shared_design(loaded.training.dataset, intercept)};
  if (loaded.test) regression.test = shared_design(loaded.test->dataset, intercept);
  const Design& design = *regression.training;
  if (settings.has("batch")) regression.batch = static_cast<std::size_t>(settings.integer("batch"));
  const bool is_sampled = regression.batch > 0 && regression.batch < design.count();

  Settings shown = settings;
  Settings defining = settings;
  loaded.identify(shown, defining);
  if (!is_sampled) defining.erase("batch");

  const auto for_run = [regression](const Context& context) {
    return Instance{make_logistic_loss(regression, context.threads, kernels::select_kernel(context.kernel))};
  };
  const auto count = static_cast<double>(design.count());
  const auto values = static_cast<double>(design.rows.columns.size());
  const auto dimension = static_cast<double>(design.dimension());
  const double batch = is_sampled ? static_cast<double>(regression.batch) : count;
  const double pass_seconds = 1e-9 * values + 3e-9 * count;
  std::shared_ptr<Problem> problem = objective_problem(
      {.objective = for_run({}).objective,
       .canonical = std::move(defining),
       .shown = std::move(shown),
       .for_run = for_run,
       .offers = {.last_minibatch = (std::fmod(count - 1, batch) + 1) / batch,
                  .mean_loss = is_sampled,
                  .cheap_curvature = pass_seconds + 2e-8 * dimension < 0.01},
       .call_seconds = pass_seconds * batch / count,
       .start_for_run = [size = design.dimension()](const Context&) { return Vector(size); }},
      settings);
  problem->columns["data_checksum"] = loaded.checksum();
  problem->cost.memory += 40 * count + values + 48 * dimension;
  if (!settings.has("l2") || settings.has("optimum")) return problem;
  problem->optimum = [regression, l2 = settings.number("l2"), least = std::optional<double>()]() mutable {
    if (!least) least = logistic_optimum(regression, l2);
    return *least;
  };
  // A study whose optimum cannot be found is refused at once, unless the search would take much memory.
  if (design.dimension() <= 1 << 20) problem->optimum();
  return problem;
}

}  // namespace

Kind logistic() {
  std::vector<Key> keys = data::keys_for(data::Use::two_classes);
  keys.insert(keys.end(), {{.name = "batch",
                            .type = SettingType::integer,
                            .limits = {above_zero.holds, "it must be at least 1; leave it out for all rows"}},
                           {"intercept", SettingType::flag, false}});
  return {.name = "logistic",
          .keys = std::move(keys),
          .make = make_logistic,
          .data_use = data::Use::two_classes,
          .may_shuffle = true,
          .uses_threads = true};
}

}  // namespace momenta::problems
