#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/objective.hpp"
#include "core/settings.hpp"

namespace momenta::problems {

struct AnalyticProblem {
  std::shared_ptr<const Objective> objective;
  Vector start;
  /// Set when different keys can say the same thing (kappa, or the eigenvalues that it stands for): the
  /// one spelling from which the run's id is made. Otherwise the id is made from the keys as given.
  std::optional<Settings> canonical;
  /// What the index shows, if not the keys as given.
  std::optional<Settings> shown;
};

/// A `[problem] kind` given by a formula, ours or the user's.
struct AnalyticKind {
  std::string name;
  std::vector<Key> keys;
  /// Takes settings with their defaults filled in. Throws SettingError.
  AnalyticProblem (*make)(const Settings&) = nullptr;
};

const std::vector<AnalyticKind>& analytic_kinds();

}  // namespace momenta::problems
