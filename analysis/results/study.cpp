#include "analysis/results/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>

#include "analysis/results/notation.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/columns.hpp"
#include "store/older_files.hpp"
#include "store/reading.hpp"

namespace momenta::analysis {
namespace {

/// From the problem, over the length of the run, to the method and its keys. The rest follow.
std::size_t parameter_rank(const std::string& column, bool is_method_key) {
  constexpr std::array order = {"problem.kind",
                                "problem.data",
                                "data_checksum",
                                "problem.",
                                "length_unit",
                                "length",
                                "tolerance",
                                "tolerance_cadence",
                                "begin",
                                "shuffled",
                                "schedule",
                                "method",
                                "rule",
                                "lambda",
                                "mu",
                                "a",
                                "method."};
  const auto rank = [&](const std::string& name) {
    return static_cast<std::size_t>(std::ranges::find(order, name) - order.begin());
  };
  if (rank(column) < order.size()) return rank(column);
  return rank(column.starts_with("problem.") ? "problem." : is_method_key ? "method." : column);
}

Factor make_factor(const store::Table& index, const std::string& column) {
  std::map<Cell, int> codes;
  for (std::size_t row = 0; row < index.rows(); ++row) {
    if (auto cell = index.cell(column, row)) codes.try_emplace(std::move(*cell), 0);
  }
  Factor factor;
  for (const auto& entry : codes) factor.levels.push_back(entry.first);
  if (column == "h") std::ranges::reverse(factor.levels);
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

std::string MethodInfo::full_name() const {
  return is_edited ? fmt::format("{} (rule {}){}", name, rule, age_mark) : name;
}

std::string MethodInfo::full_title() const { return title + full_name().substr(name.size()); }

Study Study::open(const std::filesystem::path& folder_or_file, const std::optional<store::Table>& published) {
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
    store::Summary summary = results.summary();
    if (published) summary.published = *published;
    Study study(std::move(summary));
    study.file_ = file;
    study.results_ = std::move(results);
    return study;
  });
}

Study::Study(store::Summary summary) : summary_(std::move(summary)), rows_(summary_.index.rows()) {
  std::iota(rows_.begin(), rows_.end(), 0);
  store::complete_summary(summary_);
  // Where no run has reached its tolerance, the column is still there to say so.
  if (index().has("tolerance") && !index().has(steps_column) && !rows_.empty())
    summary_.index.set(steps_column, 0, NAN);
  for (const auto& entry : index().columns()) {
    const std::string& column = entry.first;
    if (index().role(column) != store::Role::parameter) continue;
    parameters_.push_back(column);
    if (column == "rule" || !store::is_run_column(column)) method_keys_.insert(column);
  }
  if (mark_shuffled(summary_.index, rows_)) parameters_.emplace_back("shuffled");
  std::ranges::stable_sort(parameters_, {}, [&](const std::string& column) {
    return parameter_rank(column, is_method_key(column));
  });
  ages_ = version_ages(summary_);
  has_versions_ = !ages_.empty() && !find_column("version");
  for (std::size_t row = 0; has_versions_ && row < index().rows(); ++row)
    summary_.index.set("version", row, run_age(index(), row, ages_));
  find_methods();
}

std::string Study::age_mark(const Version& version) const {
  const auto found = ages_.find(version);
  return found == ages_.end() ? "" : " [" + found->second + "]";
}

void Study::find_methods() {
  using Identity = std::pair<std::string, std::string>;
  const auto identity = [&](std::size_t row) {
    return Identity{index().text("method", row), index().text("rule", row)};
  };
  std::map<Identity, std::string> first_launch;
  for (const std::size_t row : rows_) {
    const std::string& launch = index().text("launch", row);
    std::string& first = first_launch.try_emplace(identity(row), launch).first->second;
    first = std::min(first, launch);
  }
  const Fields facts = index().attributes("method");
  const Fields rules = index().attributes("rule");
  for (const auto& entry : first_launch) {
    const auto& [name, rule] = entry.first;
    methods_.push_back({.name = name,
                        .title = field_or(facts, "title." + name, name),
                        .rule = rule,
                        .formulas = field_or<std::string>(rules, "formulas." + rule, ""),
                        .place = static_cast<std::size_t>(field_or<std::int64_t>(facts, "place." + name, -1)),
                        .age_mark = age_mark(rule_version(name, rule))});
  }
  std::ranges::sort(methods_, {}, [&](const MethodInfo& method) {
    return std::tuple(method.place, method.name, first_launch.at({method.name, method.rule}), method.rule);
  });

  Factor& factor = factors_["method"];
  std::map<Identity, int> codes;
  for (MethodInfo& method : methods_) {
    for (const MethodInfo& other : methods_) {
      if (other.name == method.name && other.rule != method.rule) method.is_edited = true;
      if (other.name != method.name && other.title == method.title) method.title = method.name;
    }
    codes[{method.name, method.rule}] = static_cast<int>(factor.levels.size());
    factor.levels.emplace_back(method.name);
  }
  factor.codes.reserve(rows_.size());
  for (const std::size_t row : rows_) factor.codes.push_back(codes[identity(row)]);
}

void Study::find_lookalikes(std::span<Study> studies) {
  std::map<std::pair<std::string, std::string>, std::set<Cell>> by_text;
  for (const Study& study : studies) {
    for (const std::string& column : study.parameters()) {
      for (const Cell& level : study.factor(column).levels)
        by_text[{column, rounded_text(column, level)}].insert(level);
    }
  }
  std::erase_if(by_text, [](const auto& entry) { return entry.second.size() == 1; });
  for (Study& study : studies) {
    for (const auto& [text, levels] : by_text) {
      for (const Cell& level : levels) study.lookalikes_.emplace(text.first, level);
    }
  }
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
  for (const char* prefix : {"", "problem.", "problem.parameters."}) {
    if (index().has(prefix + word)) return prefix + word;
  }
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
