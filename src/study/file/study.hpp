#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/settings.hpp"
#include "store/table.hpp"

namespace momenta::study {

/// A larger grid is refused. Rank 0 holds the whole index while it merges.
inline constexpr double most_runs = 1e6;

/// One factor of the grid's product: a key with its values, or several keys whose values go together.
struct Axis {
  std::vector<std::string> keys;  ///< "h", "problem.kappa"
  std::vector<std::vector<Setting>> rows;
};

/// One target of a [compare] table.
struct CompareRequest {
  std::string target;
  std::string label;
  std::vector<std::string> methods;  ///< empty for all that the target applies to
  Settings options;
  std::string place;
};

struct RunSettings {
  std::string length_unit;  ///< "time", "steps" or "epochs"
  double length = 0;
  bool begins_on_manifold = false;
  bool history = true;
  std::int64_t records = 0;         ///< the most intervals in a history
  std::int64_t snapshots = 0;       ///< the most copies of the weights, for comparing networks
  std::int64_t substeps = 0;        ///< of a model on a network, in each step
  std::int64_t diagnose_every = 0;  ///< steps; 0 for never
};

/// A study file, checked key by key.
struct Study {
  std::string name;
  std::string kind;
  Settings problem;  ///< as given, with paths resolved
  std::vector<Axis> axes;
  RunSettings run;
  std::vector<CompareRequest> comparisons;
  store::Table published;
  std::string published_text;  ///< the same as TOML
  /// Where each key and table was set, such as "grid.h" → "sweep.toml:12"; "" is the file itself.
  std::map<std::string, std::string> places;

  bool is_network() const;
  /// Every value that the problem key takes, in [problem] or across the grid.
  std::vector<Setting> problem_values(const std::string& key) const;
  /// `message`, led by the place where `key` was set in any table.
  InputError blame(const std::string& key, const std::string& message) const;
};

/// The content of a study file as UTF-8. Throws InputError.
std::string read_study_text(const std::filesystem::path& file);

/// `overrides` are KEY=VALUE. `file` names the text in messages and anchors its paths. Throws InputError.
Study parse_study(const std::string& text, const std::filesystem::path& file,
                  const std::vector<std::string>& overrides = {});

/// The study as a file again, with overrides applied, ranges expanded and defaults written out.
std::string resolved_text(const Study& study);

}  // namespace momenta::study
