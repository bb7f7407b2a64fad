#include "analysis/results/selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>

#include "analysis/results/notation.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

constexpr std::string_view signs = "=!<>";

struct Filter {
  std::string word;
  std::string relation;
  std::string operand;
};

/// Splits at the commas that are outside brackets, so that a list or a formula stays one value.
std::vector<std::string> split_alternatives(std::string_view text) {
  std::vector<std::string> values(1);
  int depth = 0;
  for (const char c : text) {
    depth += static_cast<int>(c == '[' || c == '(') - static_cast<int>(c == ']' || c == ')');
    if (c == ',' && depth == 0) {
      values.emplace_back();
    } else {
      values.back() += c;
    }
  }
  for (std::string& value : values) value = std::string(trim(value));
  return values;
}

bool has_column(const std::vector<Study>& studies, const std::string& word) {
  return std::ranges::any_of(studies,
                             [&](const Study& study) { return study.find_column(word).has_value(); });
}

/// A label, and so a column's name, may hold the signs of a relation.
std::size_t find_relation(const std::vector<Study>& studies, const std::string& text) {
  for (std::size_t at = text.size(); at-- > 0;) {
    const bool begins_one = signs.find(text[at]) != std::string_view::npos;
    if (begins_one && has_column(studies, std::string(trim(text.substr(0, at))))) return at;
  }
  return std::min(text.find_first_of(signs), text.size());
}

Filter parse_filter(const std::vector<Study>& studies, const std::string& text) {
  const std::size_t begin = find_relation(studies, text);
  const std::size_t end = std::min(text.find_first_not_of(signs, begin), text.size());
  Filter filter{std::string(trim(text.substr(0, begin))), text.substr(begin, end - begin), text.substr(end)};
  const bool equality = filter.relation == "=" || filter.relation == "!=";
  const bool order =
      std::set<std::string>{"<", "<=", ">", ">="}.contains(filter.relation) && parse_number(filter.operand);
  if (filter.word.empty() || end == text.size() || !(equality || order)) {
    throw InputError(
        fmt::format("--where \"{}\" is no condition; write KEY=VALUE,VALUE or KEY!=VALUE, or "
                    "compare with one number, as in 'h<=2^-4'",
                    text));
  }
  return filter;
}

/// The levels that the user means: for each value the one that it is exactly, or else those that are like it.
std::set<Cell> named_levels(const std::vector<Cell>& levels, const std::string& operand) {
  if (std::ranges::count(levels, Cell(operand)) > 0) return {operand};
  const bool is_text = !levels.empty() && std::holds_alternative<std::string>(levels.front());
  std::set<Cell> named;
  for (const std::string& value : split_alternatives(operand)) {
    const auto number = is_text ? std::nullopt : parse_number(value);
    const Cell wanted = number ? Cell(*number) : Cell(value);
    const auto is_exact = [&](const Cell& level) { return level == wanted || cell_text(level) == value; };
    const bool has_exact = std::ranges::any_of(levels, is_exact);
    for (const Cell& level : levels) {
      if (has_exact ? is_exact(level) : same_level(level, wanted)) named.insert(level);
    }
  }
  return named;
}

/// Those of a list that no run has. They choose and leave out nothing, which is how a misspelling would pass.
std::vector<std::string> unknown_values(const std::vector<Study>& studies, const Filter& filter) {
  if (filter.relation != "=" && filter.relation != "!=") return {};
  std::vector<std::string> values = split_alternatives(filter.operand);
  for (const Study& study : studies) {
    const std::string column = study.find_column(filter.word).value_or(filter.word);
    const std::vector<Cell>& levels = study.factor(column).levels;
    // To leave out the runs that went wrong is no mistake where none did.
    if (column == "status")
      std::erase_if(values,
                    [](const std::string& value) { return value == "diverged" || value == "failed"; });
    if (std::ranges::count(levels, Cell(filter.operand)) > 0) return {};
    std::erase_if(values, [&](const std::string& value) { return !named_levels(levels, value).empty(); });
  }
  return values;
}

bool meets(const Filter& filter, const Cell& cell, bool is_named) {
  if (filter.relation == "!=") return !is_named;
  if (is_named || filter.relation == "=") return is_named && filter.relation.ends_with('=');
  const double bound = parse_number(filter.operand).value_or(NAN);
  return filter.relation.starts_with('<') ? cell_number(cell) < bound : cell_number(cell) > bound;
}

void apply_filter(Study& study, const Filter& filter, bool is_method_key) {
  const std::string column = study.find_column(filter.word).value_or(filter.word);
  const bool names_unit = column == "length" && filter.word != column;
  const std::set<Cell> named = named_levels(study.factor(column).levels, filter.operand);
  Rows kept = study.rows();
  std::erase_if(kept, [&](std::size_t row) {
    const auto cell = study.index().cell(column, row);
    if (!cell || (names_unit && study.index().text("length_unit", row) != filter.word)) {
      return !is_method_key && filter.relation != "!=";
    }
    return !meets(filter, *cell, named.contains(*cell));
  });
  study.keep(std::move(kept));
}

}  // namespace

bool same_level(const Cell& left, const Cell& right) {
  const double x = cell_number(left);
  const double y = cell_number(right);
  if (std::holds_alternative<std::int64_t>(left) && std::holds_alternative<std::int64_t>(right)) {
    return left == right;
  }
  if (!std::isnan(x) && !std::isnan(y)) return std::abs(x - y) <= 1e-11 * std::abs(y);
  const auto squeezed = [](const Cell& cell) {
    std::string text = cell_text(cell);
    std::erase(text, ' ');
    return text;
  };
  return squeezed(left) == squeezed(right);
}

std::vector<std::string> listed_names(const std::vector<std::string>& values,
                                      const std::set<std::string>& known) {
  std::vector<std::string> names;
  for (const std::string& value : values) {
    const std::vector<std::string> listed = known.contains(value) ? std::vector{value} : split(value, ',');
    std::ranges::copy_if(listed, std::back_inserter(names),
                         [](const std::string& name) { return !name.empty(); });
  }
  return names;
}

void require_column(const std::vector<Study>& studies, const std::string& word, const std::string& option) {
  if (has_column(studies, word)) return;
  std::set<std::string> names;
  for (const Study& study : studies) {
    for (const auto& column : study.index().columns()) names.insert(short_name(column.first));
  }
  if (names.empty()) return;  // nothing has finished yet, which the output says
  throw InputError(fmt::format("{}: the results have no column \"{}\"; {}", option, word,
                               suggest(word, {names.begin(), names.end()})));
}

std::vector<std::string> apply_filters(std::vector<Study>& studies,
                                       const std::vector<std::string>& conditions) {
  std::vector<std::string> warnings;
  for (const std::string& condition : conditions) {
    const Filter filter = parse_filter(studies, condition);
    require_column(studies, filter.word, "--where");
    for (const std::string& value : unknown_values(studies, filter))
      warnings.push_back(fmt::format("warning: --where: no run has {} = {}", filter.word, value));
    const bool is_method_key =
        std::ranges::any_of(studies, [&](const Study& study) { return study.is_method_key(filter.word); });
    for (Study& study : studies) apply_filter(study, filter, is_method_key);
    if (std::all_of(studies.begin(), studies.end(), [](const Study& s) { return s.rows().empty(); })) {
      throw InputError(
          fmt::format("no run is left after --where \"{}\"; \"momenta-analyze table\" without "
                      "it shows the values that were run",
                      condition));
    }
  }
  return warnings;
}

}  // namespace momenta::analysis
