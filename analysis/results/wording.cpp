#include "analysis/results/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace momenta::analysis {
namespace {

std::string length_text(const std::string& amount, const std::string& unit) {
  if (unit == "time") return "time T = " + amount;
  return amount + " " + (amount == "1" && !unit.empty() ? unit.substr(0, unit.size() - 1) : unit);
}

/// The column holds "each epoch", or the key that decided, as in "records = 1024".
std::string cadence_text(const std::string& cadence) {
  const std::string count = cadence.substr(cadence.rfind(' ') + 1);
  if (cadence.starts_with("records")) return "at the recorded steps, of which a run has up to " + count;
  if (cadence.starts_with("evaluate_every"))
    return count == "1" ? "at every step" : "every " + count + " steps";
  return "after " + cadence;
}

}  // namespace

std::string symbol(const Study& study, const std::string& column) {
  for (const std::string& word : {column.substr(column.rfind('.') + 1), short_name(column)}) {
    if (study.find_column(word).value_or(column) == column) return as_letter(word);
  }
  return column;
}

std::string level_text(const Study& study, const std::string& column, const Cell& level) {
  int exponent = 0;
  if (column == "h" && std::frexp(cell_number(level), &exponent) == 0.5) return "2" + raised(exponent - 1);
  return (study.has_lookalike(column, level) ? cell_text(level) : rounded_text(column, level)) +
         study.age_mark({column, cell_text(level)});
}

std::string assignments_text(const Study& study, const Record& settings) {
  std::vector<std::string> assignments;
  assignments.reserve(settings.size());
  for (const auto& [column, level] : settings)
    assignments.push_back(fmt::format("{} = {}", symbol(study, column), level_text(study, column, level)));
  return join(assignments);
}

std::string settings_text(const Study& study, const Record& settings) {
  // These values change nothing, so they go without saying.
  const Record neutral = {{"problem.bias", 0.0},       {"problem.bias_spread", 0.0},
                          {"problem.centre", "false"}, {"problem.gain", 1.0},
                          {"problem.scale", 1.0},      {"problem.l2", 0.0},
                          {"problem.noise", 0.0},      {"schedule", "1"}};
  Record rest = settings;
  std::erase_if(rest, [&](const auto& setting) { return std::ranges::count(neutral, setting) > 0; });
  const auto take = [&](const std::string& column) -> std::optional<std::string> {
    const auto found = std::ranges::find(rest, column, &Record::value_type::first);
    if (found == rest.end()) return std::nullopt;
    std::string text = level_text(study, column, found->second);
    rest.erase(found);
    return text;
  };
  std::vector<std::string> problem;
  if (const auto kind = take("problem.kind")) problem.push_back(*kind);
  if (const auto data = take("problem.data")) problem.push_back("on " + *data);
  if (const auto sum = take("data_checksum")) problem.push_back("(SHA-256 " + *sum + ")");
  std::vector<std::string> clauses = {join(problem, " ")};
  const auto unit = take("length_unit");
  const auto length = take("length");
  if (length) clauses.push_back(length_text(*length, unit.value_or("")));
  if (unit && !length) clauses.push_back("length in " + *unit);
  const auto cadence = take("tolerance_cadence");
  clauses.push_back(assignments_text(study, rest));
  if (cadence) clauses.push_back("tolerance checked " + cadence_text(*cadence));
  std::erase(clauses, "");
  return join(clauses, "; ");
}

std::string runs_text(const Study& study, const Rows& rows) {
  const Record shared = shared_settings(study, rows);
  std::vector<std::string> clauses = {settings_text(study, shared)};
  for (const Group& method : group_by(study, rows, {"method"})) {
    Record known = shared;
    known.insert(known.end(), method.key.begin(), method.key.end());
    const Record own = own_settings(study, method.rows, known);
    if (own.empty()) continue;
    clauses.push_back(fmt::format("{} has {}", study.method(method.rows.front()).full_name(),
                                  assignments_text(study, own)));
  }
  std::erase(clauses, "");
  return join(clauses, "; ");
}

std::string origin_text(const Study& study, const Rows& rows) {
  const std::string settings = runs_text(study, rows);
  return fmt::format("Study “{}”{}{}.", study.name(), settings.empty() ? "" : ": ", settings);
}

std::string title_for(const Study& study, const std::string& title, const Group& group) {
  return group.key.empty() ? title : title + ", for " + assignments_text(study, group.key);
}

std::string target_title(const Study& study, const std::string& label) {
  const auto method = std::ranges::find(study.methods(), label, &MethodInfo::name);
  const std::vector<std::string> labels = study.labels();
  const bool has_title = method != study.methods().end() && std::ranges::count(labels, method->title) == 0;
  return has_title ? method->title : label;
}

std::string method_text(const Study& study, const MethodInfo& method, Record key) {
  std::erase_if(key, [](const auto& field) { return field.first == "method" || field.first == "rule"; });
  return method.full_title() + (key.empty() ? "" : ", " + assignments_text(study, key));
}

std::string cell_name(const Study& study, std::size_t row) {
  return study.method(row).full_title() + " at h = " + level_text(study, "h", study.index().number("h", row));
}

std::string run_name(const Study& study, std::size_t row) {
  const Rows kin = rows_where(study, study.rows(), "method", study.method(row).name);
  Record own;
  for (const std::string& column : study.parameters()) {
    const std::optional<Cell> cell = study.index().cell(column, row);
    if (cell && column != "h" && column != "method" && varies(study, kin, column))
      own.emplace_back(column, *cell);
  }
  return cell_name(study, row) + (own.empty() ? "" : ", " + assignments_text(study, own));
}

}  // namespace momenta::analysis
