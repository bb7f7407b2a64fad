#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/comparison.hpp"
#include "core/scheme.hpp"
#include "core/settings.hpp"

namespace momenta::models {

/// The run that a model is set beside.
struct Subject {
  std::shared_ptr<const Objective> objective;
  Scheme scheme;
  Vector start;
  bool begins_on_manifold = false;
  /// If set, an even count of equal sub-steps to each step takes the place of error control, which would
  /// crawl over every kink of a network.
  std::int64_t substeps = 0;
};

/// A `[compare]` target: a continuous model, or an invariant manifold.
struct Model {
  std::string name;
  std::vector<Key> options;
  /// Whether the model is meant for methods of this kind at all: their clock, and their family.
  bool (*concerns)(const Scheme&) = nullptr;
  /// Why the model cannot be set beside this run, if so. Cheap: planning asks it of every run.
  std::optional<std::string> (*obstacle)(const Subject&, const Settings& options) = nullptr;
  std::unique_ptr<Comparison> (*compare)(const Subject&, const Settings& options) = nullptr;
  /// Whether it is a differential equation that can be integrated on any objective.
  bool is_flow = true;
};

const std::vector<Model>& all_models();
/// Null for an unknown name.
const Model* find_model(std::string_view name);

}  // namespace momenta::models
