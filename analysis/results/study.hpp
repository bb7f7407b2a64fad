#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "analysis/results/versions.hpp"
#include "store/results.hpp"

namespace momenta::analysis {

inline constexpr auto steps_column = "steps_to_tolerance";

/// Rows of a study's index.
using Rows = std::vector<std::size_t>;

/// A column's distinct values in the order of display, and which of them each row has.
struct Factor {
  static constexpr int absent = -1;
  std::vector<Cell> levels;
  std::vector<int> codes;
};

/// A method as the file describes it. Each version of an edited rule counts as a method of its own.
struct MethodInfo {
  std::string name;
  std::string title;
  std::string rule;        ///< the hash of a rule from the study file
  std::string formulas;    ///< and what that rule says
  std::size_t place = 0;   ///< in the program's list of methods, which the study's own follow
  bool is_edited = false;  ///< whether the file holds another rule of this name
  std::string age_mark;    ///< which then tells the latest from the older

  /// The name, or the title, with the hash of an edited rule.
  std::string full_name() const;
  std::string full_title() const;
};

/// One results file, and the runs of it that the user has chosen.
class Study {
 public:
  /// Takes a results folder or the file in it. `published` replaces the file's own. Throws InputError.
  static Study open(const std::filesystem::path& folder_or_file,
                    const std::optional<store::Table>& published = {});
  /// A study without histories.
  explicit Study(store::Summary summary);
  /// Has values that look alike shown in full, in all of the studies that are shown together.
  static void find_lookalikes(std::span<Study> studies);

  const std::string& name() const { return summary_.name; }
  /// The name, if the study has no title.
  const std::string& title() const { return summary_.title.empty() ? name() : summary_.title; }
  const std::filesystem::path& file() const { return file_; }
  const store::Summary& summary() const { return summary_; }
  const store::Table& index() const { return summary_.index; }

  const Rows& rows() const { return rows_; }
  void keep(Rows rows) { rows_ = std::move(rows); }

  /// The columns in which two experiments can differ, the most fundamental first.
  const std::vector<std::string>& parameters() const { return parameters_; }
  /// Whether the parameter belongs to some methods, and the others ignore it.
  bool is_method_key(const std::string& column) const { return method_keys_.contains(column); }
  /// In the order of display, which is that of the levels of the factor "method".
  const std::vector<MethodInfo>& methods() const { return methods_; }
  const MethodInfo& method(std::size_t row) const { return methods_[factor("method").codes[row]]; }
  /// Whether another value of that parameter has the same `rounded_text`.
  bool has_lookalike(const std::string& column, const Cell& level) const {
    return lookalikes_.contains({column, level});
  }
  /// " [latest]" or " [older]" for a version of something that was edited, and else nothing.
  std::string age_mark(const Version& version) const;
  /// Whether the column `version` has those words for each run. A column of the user's hides it.
  bool has_versions() const { return has_versions_; }
  /// The labels of its comparisons.
  std::vector<std::string> labels() const;
  /// The column that the user means: "kappa" is "problem.kappa", "b" is "problem.parameters.b", and "epochs"
  /// is "length".
  std::optional<std::string> find_column(const std::string& word) const;
  const Factor& factor(const std::string& column) const;
  std::optional<store::History> history(std::size_t row) const;

  /// A sentence that says how many runs are missing, if any are.
  std::optional<std::string> unfinished() const;

 private:
  void find_methods();

  std::filesystem::path file_;
  mutable std::optional<store::ResultsFile> results_;
  store::Summary summary_;
  Rows rows_;
  std::vector<std::string> parameters_;
  std::set<std::string> method_keys_;
  std::vector<MethodInfo> methods_;
  std::set<std::pair<std::string, Cell>> lookalikes_;
  std::map<Version, std::string> ages_;
  bool has_versions_ = false;
  mutable std::map<std::string, Factor> factors_;
};

/// Runs that differ only in a seed are repetitions of one experiment.
bool is_seed(const std::string& column);

}  // namespace momenta::analysis
