#include "analysis/results/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "analysis/results/notation.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"
#include "store/reading.hpp"

namespace momenta::analysis {
namespace {

std::size_t parameter_rank(const std::string& column) {
  constexpr std::array order = {
      "problem.kind", "problem.data", "data_checksum", "problem.", "length_unit", "length",
      "begin",        "shuffled",     "method",        "lambda",   "mu",          "a"};
  auto found = std::find(order.begin(), order.end(), column);
  if (found == order.end() && column.starts_with("problem.")) {
    found = std::find(order.begin(), order.end(), std::string("problem."));
  }
  return found - order.begin();
}

/// Methods come in the paper's order, steps from the largest down, and all else ascending.
void sort_levels(const std::string& column, std::vector<Cell>& ascending) {
  if (column == "h") std::reverse(ascending.begin(), ascending.end());
  if (column != "method") return;
  std::stable_sort(ascending.begin(), ascending.end(), [](const Cell& left, const Cell& right) {
    return method_rank(cell_text(left)) < method_rank(cell_text(right));
  });
}

Factor make_factor(const store::Table& index, const std::string& column) {
  std::map<Cell, int> codes;
  for (std::size_t row = 0; row < index.rows(); ++row) {
    if (auto cell = index.cell(column, row)) codes.try_emplace(std::move(*cell), 0);
  }
  Factor factor;
  for (const auto& entry : codes) factor.levels.push_back(entry.first);
  sort_levels(column, factor.levels);
  for (std::size_t i = 0; i < factor.levels.size(); ++i) codes[factor.levels[i]] = static_cast<int>(i);
  factor.codes.reserve(index.rows());
  for (std::size_t row = 0; row < index.rows(); ++row) {
    const auto cell = index.cell(column, row);
    factor.codes.push_back(cell ? codes[*cell] : Factor::absent);
  }
  return factor;
}

/// A run on data in fixed order is no repetition of a shuffled one, so that difference becomes a parameter.
bool mark_shuffled(store::Table& index, const Rows& rows) {
  const auto shuffled = [&](std::size_t row) { return index.cell("shuffle_seed", row).has_value(); };
  if (std::none_of(rows.begin(), rows.end(), shuffled)) return false;
  for (const std::size_t row : rows) index.set("shuffled", row, std::string(shuffled(row) ? "yes" : "no"));
  return true;
}

}  // namespace

bool is_seed(const std::string& column) { return column == "seed" || column == "shuffle_seed"; }

bool is_method_parameter(const std::string& column) {
  return column == "lambda" || column == "mu" || column == "a";
}

Study Study::open(const std::filesystem::path& folder_or_file) {
  std::filesystem::path file = folder_or_file;
  if (store::type_of(file) == std::filesystem::file_type::directory) {
    file /= "results.h5";
    if (!store::is_present(file)) {
      throw InputError(
          fmt::format("{} holds no results.h5; if its study is running or was killed, "
                      "\"momenta merge\" on that folder collects the runs that have finished",
                      folder_or_file.string()));
    }
  }
  return store::retrying([&] {
    store::ResultsFile results(file);
    Study study(results.summary());
    study.file_ = file;
    study.results_ = std::move(results);
    return study;
  });
}

Study::Study(store::Summary summary) : summary_(std::move(summary)), rows_(summary_.index.rows()) {
  std::iota(rows_.begin(), rows_.end(), 0);
  for (const auto& column : index().columns()) {
    if (index().role(column.first) == store::Role::parameter) parameters_.push_back(column.first);
  }
  if (mark_shuffled(summary_.index, rows_)) parameters_.emplace_back("shuffled");
  std::stable_sort(parameters_.begin(), parameters_.end(), [](const auto& left, const auto& right) {
    return parameter_rank(left) < parameter_rank(right);
  });
}

std::vector<std::string> Study::labels() const {
  std::vector<std::string> found;
  for (const auto& column : index().columns()) {
    const auto comparison = store::as_comparison(column.first);
    if (comparison && comparison->measure == "sup_error") found.push_back(comparison->label);
  }
  return found;
}

std::optional<std::string> Study::find_column(const std::string& word) const {
  if (index().has(word)) return word;
  if (index().has("problem." + word)) return "problem." + word;
  const std::vector<Cell>& units = factor("length_unit").levels;
  if (std::find(units.begin(), units.end(), Cell(word)) != units.end()) return "length";
  return std::nullopt;
}

const Factor& Study::factor(const std::string& column) const {
  auto found = factors_.find(column);
  if (found == factors_.end()) found = factors_.emplace(column, make_factor(index(), column)).first;
  return found->second;
}

std::optional<store::History> Study::history(std::size_t row) const {
  if (file_.empty()) return std::nullopt;
  return store::retrying([&] {
    try {
      if (!results_) results_.emplace(file_);
      return results_->history(index().text("id", row));
    } catch (const store::ReadError&) {
      results_.reset();  // a merge may have replaced the file
      throw;
    }
  });
}

std::optional<std::string> Study::unfinished() const {
  if (summary_.missing_runs <= 0) return std::nullopt;
  return fmt::format("This study is unfinished: no result yet for {} of its {}.", summary_.missing_runs,
                     count_text(summary_.planned_runs, "planned run"));
}

}  // namespace momenta::analysis
