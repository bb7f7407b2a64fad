#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/settings.hpp"
#include "models/model.hpp"
#include "problems/problem.hpp"
#include "store/table.hpp"
#include "study/file/place.hpp"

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
  methods::Begin begin = methods::Begin::rest;
  bool history = true;
  std::int64_t records = 0;         ///< the most intervals in a history
  std::int64_t snapshots = 0;       ///< the most copies of the weights, for comparing networks
  std::int64_t substeps = 0;        ///< of a model on a network, in each step
  std::int64_t diagnose_every = 0;  ///< steps; 0 for never
  std::int64_t evaluate_every = 0;  ///< steps; 0 leaves it to the problem
  double tolerance = 0;             ///< 0 for none
};

/// "rest", "manifold" or "steady"
const std::string& begin_text(methods::Begin begin);

/// A study file, checked key by key.
struct Study {
  std::string name;
  std::string title;        ///< this and the next are only for readers, and may be empty
  std::string description;  ///< may have several lines
  const problems::Kind* kind = nullptr;
  std::vector<Key> problem_keys;  ///< the kind's, with a key for each entry in place of a table
  Settings problem;               ///< as given, with paths resolved
  std::vector<methods::Method> methods = methods::all_methods();  ///< and then the study's own
  std::vector<models::Model> models = models::all_models();       ///< likewise
  std::vector<Key> grid_keys;
  std::vector<Axis> axes;
  RunSettings run;
  Settings run_values;  ///< the same by their keys
  std::vector<CompareRequest> comparisons;
  store::Table published;
  std::string copied_text;  ///< [method], [model] and [[published]], as TOML
  Texts warnings;           ///< about what is allowed, but is probably not what was meant
  /// Where each key and table was set, such as "grid.h"; "" is the file itself.
  std::map<std::string, Place> places;

  /// Every value that a key such as "h" or "problem.kappa" takes across the grid.
  std::vector<Setting> grid_values(const std::string& key) const;
  /// Every value that the problem key takes, in [problem] or across the grid.
  std::vector<Setting> problem_values(const std::string& key) const;
  /// The methods of the grid, in its order.
  std::vector<const methods::Method*> grid_methods() const;
  /// The data that the points of its grid need.
  std::set<data::Request> data_requests() const;

  /// `error`, led by the place where its key was set in any table.
  InputError blame(const SettingError& error) const;
  InputError blame(const std::string& key, const std::string& message) const {
    return blame(SettingError(key, message));
  }
};

/// Reads the data sets that the study names and `sets` lacks. Throws InputError.
void load_data(const Study& study, problems::DataSets& sets);

/// The content of a study file as UTF-8. Throws InputError.
std::string read_study_text(const std::filesystem::path& file);

/// `overrides` are KEY=VALUE. `file` names the text in messages and anchors its paths. Throws InputError.
Study parse_study(const std::string& text, const std::filesystem::path& file,
                  const std::vector<std::string>& overrides = {});

/// The study as a file again, with overrides applied, ranges expanded and defaults written out.
std::string resolved_text(const Study& study);

}  // namespace momenta::study
