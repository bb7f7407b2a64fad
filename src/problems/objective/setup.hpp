// For the kinds of problem that are an `Objective` on one vector of doubles.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "problems/problem.hpp"

namespace momenta::problems {

struct Instance {
  std::shared_ptr<const Objective> objective;
  Vector start;
};

struct ObjectiveSetup {
  std::shared_ptr<const Objective> objective;
  Vector start;  ///< may be empty with `start_for_run`
  /// Set when different keys can say the same thing (kappa, or the eigenvalues that it stands for): the
  /// one spelling from which the run's id is made. Otherwise the id is made from the keys as given.
  std::optional<Settings> canonical;
  /// What the index shows, if not the keys as given.
  std::optional<Settings> shown;
  /// Set where a run's seed or threads matter. The objective above is then released once the problem is made.
  std::function<Instance(const Context&)> for_run;
  Offers offers = {.cheap_curvature = true};  ///< `steps_per_epoch` is the objective's
  double call_seconds = 1e-8;                 ///< of one value or gradient, beyond a pass over the vector
  /// Set where u₀ is costly to find. It then takes the place of the start that `for_run` gives.
  std::function<Vector(const Context&)> start_for_run;
};

/// Adds `l2` and `noise` as the settings ask. Throws SettingError.
std::shared_ptr<Problem> objective_problem(ObjectiveSetup setup, const Settings& settings);

/// Of a kind that `plans_with_seed`, and else 0.
inline std::uint64_t planning_seed(const Settings& settings) {
  return settings.has("seed") ? settings.integer("seed") : 0;
}

/// The list under `key`. Throws SettingError if it is empty or holds a number that is not finite.
const Vector& finite_numbers(const Settings& settings, const std::string& key);
/// The key "start", which must have this dimension; (1, …, 1) if it is absent.
Vector start_point(const Settings& settings, std::size_t dimension);

}  // namespace momenta::problems
