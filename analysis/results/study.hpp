#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "store/results.hpp"

namespace momenta::analysis {

/// Rows of a study's index.
using Rows = std::vector<std::size_t>;

/// A column's distinct values in the order of display, and which of them each row has.
struct Factor {
  static constexpr int absent = -1;
  std::vector<Cell> levels;
  std::vector<int> codes;
};

/// One results file, and the runs of it that the user has chosen.
class Study {
 public:
  /// Takes a results folder or the file in it. Throws InputError.
  static Study open(const std::filesystem::path& folder_or_file);
  /// A study without histories.
  explicit Study(store::Summary summary);

  const std::string& name() const { return summary_.name; }
  const std::filesystem::path& file() const { return file_; }
  const store::Summary& summary() const { return summary_; }
  const store::Table& index() const { return summary_.index; }

  const Rows& rows() const { return rows_; }
  void keep(Rows rows) { rows_ = std::move(rows); }

  /// The columns in which two experiments can differ, the most fundamental first.
  const std::vector<std::string>& parameters() const { return parameters_; }
  /// The labels of its comparisons.
  std::vector<std::string> labels() const;
  /// The column that the user means: "kappa" is "problem.kappa", and "epochs" is "length".
  std::optional<std::string> find_column(const std::string& word) const;
  const Factor& factor(const std::string& column) const;
  std::optional<store::History> history(std::size_t row) const;

  /// A sentence that says how many runs are missing, if any are.
  std::optional<std::string> unfinished() const;

 private:
  std::filesystem::path file_;
  mutable std::optional<store::ResultsFile> results_;
  store::Summary summary_;
  Rows rows_;
  std::vector<std::string> parameters_;
  mutable std::map<std::string, Factor> factors_;
};

/// Runs that differ only in a seed are repetitions of one experiment.
bool is_seed(const std::string& column);
/// The parameters that some methods ignore.
bool is_method_parameter(const std::string& column);

}  // namespace momenta::analysis
