#include "analysis/results/selection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/results/notation.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

struct Filter {
  std::string word;
  std::string relation;
  std::vector<std::string> values;
};

/// Splits at the commas that are outside brackets, so that a list stays one value.
std::vector<std::string> split_alternatives(std::string_view text) {
  std::vector<std::string> values(1);
  int depth = 0;
  for (const char c : text) {
    depth += static_cast<int>(c == '[') - static_cast<int>(c == ']');
    if (c == ',' && depth == 0) {
      values.emplace_back();
    } else {
      values.back() += c;
    }
  }
  for (std::string& value : values) value = std::string(trim(value));
  return values;
}

Filter parse_filter(const std::string& text) {
  const std::size_t begin = std::min(text.find_first_of("=!<>"), text.size());
  const std::size_t end = std::min(text.find_first_not_of("=!<>", begin), text.size());
  Filter filter{std::string(trim(text.substr(0, begin))), text.substr(begin, end - begin),
                split_alternatives(text.substr(end))};
  const bool equality = filter.relation == "=" || filter.relation == "!=";
  const bool order = std::set<std::string>{"<", "<=", ">", ">="}.contains(filter.relation) &&
                     filter.values.size() == 1 && parse_number(filter.values[0]);
  if (filter.word.empty() || end == text.size() || !(equality || order)) {
    throw InputError(
        fmt::format("--where \"{}\" is no condition; write KEY=VALUE,VALUE or KEY!=VALUE, or "
                    "compare with one number, as in 'h<=2^-4'",
                    text));
  }
  return filter;
}

bool meets(const Filter& filter, const Cell& cell) {
  const bool equal = std::any_of(filter.values.begin(), filter.values.end(), [&](const std::string& value) {
    const auto number = std::holds_alternative<std::string>(cell) ? std::nullopt : parse_number(value);
    return same_level(cell, number ? Cell(*number) : Cell(value));
  });
  if (filter.relation == "!=") return !equal;
  if (equal || filter.relation == "=") return equal && filter.relation.ends_with('=');
  const double bound = parse_number(filter.values[0]).value_or(NAN);
  return filter.relation.starts_with('<') ? cell_number(cell) < bound : cell_number(cell) > bound;
}

void apply_filter(Study& study, const Filter& filter) {
  const std::string column = study.find_column(filter.word).value_or(filter.word);
  const bool names_unit = column == "length" && filter.word != column;
  Rows kept = study.rows();
  std::erase_if(kept, [&](std::size_t row) {
    const auto cell = study.index().cell(column, row);
    if (!cell || (names_unit && study.index().text("length_unit", row) != filter.word)) {
      return !is_method_parameter(column) && filter.relation != "!=";
    }
    return !meets(filter, *cell);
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
    if (text.starts_with('[')) std::erase(text, ' ');
    return text;
  };
  return squeezed(left) == squeezed(right);
}

void require_column(const std::vector<Study>& studies, const std::string& word, const std::string& option) {
  std::set<std::string> names;
  for (const Study& study : studies) {
    if (study.find_column(word)) return;
    for (const auto& column : study.index().columns()) names.insert(short_name(column.first));
  }
  if (names.empty()) return;  // nothing has finished yet, which the output says
  throw InputError(fmt::format("{}: the results have no column \"{}\"; {}", option, word,
                               suggest(word, {names.begin(), names.end()})));
}

void apply_filters(std::vector<Study>& studies, const std::vector<std::string>& conditions) {
  for (const std::string& condition : conditions) {
    const Filter filter = parse_filter(condition);
    require_column(studies, filter.word, "--where");
    for (Study& study : studies) apply_filter(study, filter);
    if (std::all_of(studies.begin(), studies.end(), [](const Study& s) { return s.rows().empty(); })) {
      throw InputError(
          fmt::format("no run is left after --where \"{}\"; \"momenta-analyze table\" without "
                      "it shows the values that were run",
                      condition));
    }
  }
}

}  // namespace momenta::analysis
