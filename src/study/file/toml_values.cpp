#include "study/file/toml_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formulas/formula.hpp"
#include "study/file/document.hpp"
#include "study/file/keys.hpp"
#include "study/file/numbers.hpp"
#include "study/file/study.hpp"

namespace momenta::study {
namespace {

/// PyTorch has true and false where a method here has a number, as for nesterov.
void refuse_flag(const toml::node& node, const std::string& name) {
  const std::string word = lower_case(node.value_exact<std::string>().value_or(""));
  if (node.is_boolean() || word == "true" || word == "false")
    refuse(node, name + " takes a number, not true or false; for a switch write 0 or 1, where 1 is true");
}

double read_number(const toml::node& node, const std::string& name) {
  refuse_flag(node, name);
  if (const auto* whole = node.as_integer()) return static_cast<double>(whole->get());
  if (const auto* real = node.as_floating_point()) {
    if (!std::isfinite(real->get())) refuse(node, fmt::format("{} must be a finite number", name));
    return real->get() + 0.0;  // −0 becomes 0, so that the two are one run
  }
  if (const auto* text = node.as_string()) {
    const Vector values = at_place(node, [&] { return parse_numbers(text->get()); });
    if (values.size() == 1) return values.front() + 0.0;
  }
  refuse(node, fmt::format("{} must be one number here; only [grid] takes several", name));
}

Setting typed_number(const toml::node& node, const Key& key, double value) {
  if (key.type == SettingType::number) return value;
  if (const auto* whole = node.as_integer()) return whole->get();
  if (value != std::floor(value) || std::abs(value) > 0x1p53) {
    refuse(node, fmt::format("{} must be a whole number, not {}", key.name, exact_text(value)));
  }
  return static_cast<std::int64_t>(value);
}

Vector read_range(const toml::table& range) {
  check_keys(range, "a range", {"from", "to", "count", "spacing"});
  for (const char* needed : {"from", "to", "count"}) {
    if (!range.contains(needed)) {
      refuse(range,
             fmt::format("the range has no \"{}\"; write it like {{ from = 0.1, to = 0.9, count = 9 }}",
                         needed));
    }
  }
  const double first = read_number(*range.get("from"), "from");
  const double last = read_number(*range.get("to"), "to");
  const auto count =
      std::get<std::int64_t>(read_setting(*range.get("count"), {"count", SettingType::integer}));
  const Key spacing{"spacing", SettingType::text, std::nullopt, {"linear", "log"}};
  const bool logarithmic = range.contains("spacing") &&
                           read_setting(*range.get("spacing"), spacing) == Setting(std::string("log"));
  return at_place(range, [&] { return spaced_numbers(first, last, count, logarithmic); });
}

/// The numbers of a value or a range.
Vector expand(const toml::node& node, const std::string& name) {
  refuse_flag(node, name);
  if (const auto* range = node.as_table()) return read_range(*range);
  if (const auto* text = node.as_string()) return at_place(node, [&] { return parse_numbers(text->get()); });
  if (!node.is_number()) refuse(node, name + " takes a number, a range, or one list of these");
  return {read_number(node, name)};
}

Vector read_vector(const toml::node& node, const std::string& name) {
  const auto* list = node.as_array();
  if (list == nullptr) return expand(node, name);
  Vector values;
  for (const toml::node& item : *list) values.push_back(read_number(item, "each entry of " + name));
  return values;
}

std::string read_words(const toml::node& node, const Key& key) {
  const auto* text = node.as_string();
  if (text == nullptr) refuse(node, fmt::format("{} must be one text in quotes", key.name));
  if (text->get().find('\0') != std::string::npos)
    refuse(node, fmt::format("{} may not hold a NUL character", key.name));
  if (key.choices.empty()) return text->get();
  std::string name = plain_name(text->get());
  if (std::find(key.choices.begin(), key.choices.end(), name) == key.choices.end()) {
    refuse(node, fmt::format("unknown {} \"{}\"; {}", key.name, text->get(), suggest(name, key.choices)));
  }
  return name;
}

/// How many lists deep the first entry lies.
int depth_of(const toml::node& node) {
  const auto* list = node.as_array();
  return list == nullptr ? 0 : 1 + (list->empty() ? 0 : depth_of(list->front()));
}

Setting checked(const toml::node& node, const Key& key, Setting value) {
  at_place(node, [&] { key.check(value); });
  return value;
}

Texts read_texts(const toml::node& node, const Key& key) {
  if (node.is_table()) refuse(node, key.name + R"( must be a list of texts in quotes, like ["a", "b"])");
  if (!node.is_array()) return {read_words(node, key)};
  Texts texts;
  for (const toml::node& item : *node.as_array())
    texts.push_back(read_words(item, {"each entry of " + key.name}));
  return texts;
}

/// In its one spelling, so that spacing changes no run.
std::string read_schedule(const toml::node& node, const Key& key) {
  const std::string text = node.is_number() ? exact_text(read_number(node, key.name)) : read_words(node, key);
  return at_place(node, [&] { return formulas::Schedule(text).canonical(); });
}

void append_values(const toml::node& node, const Key& key, std::vector<Setting>& values) {
  const bool is_numeric = key.type == SettingType::number || key.type == SettingType::integer;
  if (!is_numeric || node.is_number()) {
    values.push_back(read_setting(node, key));
    return;
  }
  for (const double number : expand(node, key.name))
    values.push_back(checked(node, key, typed_number(node, key, number + 0.0)));
  if (static_cast<double>(values.size()) > most_runs) {
    refuse(node, fmt::format("{} has over {:.0f} values, the limit of runs in a study; use fewer", key.name,
                             most_runs));
  }
}

/// The formatter writes 17 digits, which makes 0.40000000000000002 of 0.4. It puts a space before each value.
std::string with_short_numbers(std::string text) {
  bool is_in_string = false;
  for (std::size_t at = 0; at < text.size(); at += text[at] == '\\' ? 2 : 1) {
    if (text[at] == '"') is_in_string = !is_in_string;
    if (is_in_string || text[at] != ' ') continue;
    const char* start = text.data() + at + 1;
    double number = 0;
    const std::string_view written(start, std::from_chars(start, text.data() + text.size(), number).ptr);
    if (written.find('.') != std::string_view::npos) text.replace(at + 1, written.size(), toml_value(number));
  }
  return text;
}

/// The remedy for a key that is among the `keys` of another table, or has a synonym there. Otherwise empty.
std::string remedy_in(const std::string& table, const std::vector<Key>& keys, const std::string& typed) {
  const std::string meant = same_meaning(typed, names_of(keys));
  if (meant.empty()) return {};
  return meant == quote_text(typed) ? "it belongs in " + table
                                    : fmt::format("did you mean {} in {}?", meant, table);
}

std::string remedy_in_problem(const std::string& typed) {
  Texts kinds;
  const problems::Kind* last = nullptr;
  for (const problems::Kind& kind : problems::all_kinds()) {
    if (same_meaning(typed, names_of(kind.keys)).empty()) continue;
    kinds.push_back(kind.name);
    last = &kind;
  }
  if (last == nullptr) return {};
  const bool is_of_all = kinds.size() == problems::all_kinds().size();
  return remedy_in(is_of_all ? "[problem]" : "a [problem] whose kind is " + join(kinds, " or "), last->keys,
                   typed);
}

}  // namespace

Place place_of(const toml::node& node) {
  const toml::source_region& source = node.source();
  if (!source.path) {
    // Only an override makes a table without a source.
    const auto* table = node.as_table();
    return table != nullptr && !table->empty() ? place_of(table->cbegin()->second) : Place{"--set"};
  }
  if (is_override(node)) return {*source.path};
  return {*source.path,    source.begin.line, source.begin.column,
          source.end.line, source.end.column, node.value_exact<std::string>().value_or("")};
}

void refuse(const toml::node& node, const std::string& message) {
  throw place_of(node).blame(InputError(message));
}

void refuse_key(const toml::node& node, const std::string& typed, const std::string& name,
                const std::vector<std::string>& known) {
  // At the top of the file, "method" begins a rule of one's own, which an optimizer is not.
  const bool is_here = name != "the study" && !same_meaning(typed, known).empty();
  std::string remedy;
  if (!is_here && name != "[grid]") remedy = remedy_in("[grid]", usual_grid_keys(), typed);
  if (!is_here && remedy.empty()) remedy = remedy_in("[run]", run_keys(), typed);
  if (remedy.empty() && !has_suggestion(typed, known)) remedy = remedy_in_problem(typed);
  if (remedy.empty()) remedy = suggest(typed, known);
  if (typed == "title" || typed == "description")
    remedy = "the study's " + typed + " belongs at the top of the file, above the first [table]";
  refuse(node, fmt::format("unknown key \"{}\" in {}; {}", typed, name, remedy));
}

void check_keys(const toml::table& table, const std::string& name, const std::vector<std::string>& known) {
  for (const auto& [key, node] : table) {
    if (std::find(known.begin(), known.end(), key.str()) == known.end())
      refuse_key(node, std::string(key.str()), name, known);
  }
}

const toml::table& as_table(const toml::node& node, const std::string& name) {
  if (!node.is_table()) refuse(node, fmt::format("{0} must be a table; begin it with the line [{0}]", name));
  return *node.as_table();
}

std::vector<const toml::table*> as_tables(const toml::node& node, const std::string& name) {
  if (!node.is_array()) return {&as_table(node, name)};
  std::vector<const toml::table*> tables;
  for (const toml::node& item : *node.as_array()) tables.push_back(&as_table(item, name));
  return tables;
}

Setting read_setting(const toml::node& node, const Key& key) {
  switch (key.type) {
    case SettingType::flag:
      if (!node.is_boolean()) refuse(node, fmt::format("{} must be true or false, without quotes", key.name));
      return node.as_boolean()->get();
    case SettingType::integer:
    case SettingType::number:
      return checked(node, key, typed_number(node, key, read_number(node, key.name)));
    case SettingType::numbers:
      return read_vector(node, key.name);
    case SettingType::matrix: {
      if (depth_of(node) != 2)
        refuse(node, fmt::format("{} must be a list of rows, like [[2, 1], [1, 3]]", key.name));
      Matrix rows;
      for (const toml::node& row : *node.as_array()) rows.push_back(read_vector(row, key.name));
      return rows;
    }
    case SettingType::texts:
    case SettingType::paths:
      return read_texts(node, key);
    case SettingType::schedule:
      return read_schedule(node, key);
    case SettingType::labels:
      if (node.value_exact<std::int64_t>().value_or(0) > 0) return node.as_integer()->get();
      if (!node.is_string() || node.as_string()->get().empty())
        refuse(node,
               key.name + " must be a path or a column's heading in quotes, or a column's number from 1");
      return read_words(node, key);
    case SettingType::test:
      if (node.is_boolean()) return node.as_boolean()->get();
      if (!node.is_string()) refuse(node, key.name + " must be a path in quotes, or true");
      return read_words(node, key);
    default:
      return read_words(node, key);
  }
}

std::vector<Setting> read_settings(const toml::node& node, const Key& key) {
  const bool is_list =
      key.type == SettingType::numbers || key.type == SettingType::texts || key.type == SettingType::paths;
  const int own_depth = key.type == SettingType::matrix ? 2 : is_list ? 1 : 0;
  std::vector<Setting> values;
  if (depth_of(node) > own_depth) {
    for (const toml::node& item : *node.as_array()) append_values(item, key, values);
  } else if (!node.is_array() || !node.as_array()->empty()) {
    append_values(node, key, values);
  }
  if (values.empty())
    refuse(node, fmt::format("{} is an empty list, which leaves nothing to run; give it a value", key.name));
  return values;
}

std::string toml_value(const Setting& value) {
  std::string written = to_literal(value);
  // Digits alone are a 64-bit integer to TOML, which a large double overflows.
  if (std::holds_alternative<double>(value) && written.find_first_of(".e") == std::string::npos)
    written += ".0";
  return written;
}

std::string toml_text(const std::string& name, const toml::node& node) {
  toml::table document;
  node.visit([&](const auto& value) { document.insert(name, value); });
  // The formatter's literal strings can hold their own closing quotes.
  std::ostringstream stream;
  stream << toml::toml_formatter(
      document, toml::toml_formatter::default_flags & ~toml::format_flags::allow_literal_strings);
  std::string text = with_short_numbers('\n' + stream.str() + '\n');
  // TOML drops a line break right after the opening quotes, so one is put there.
  constexpr std::string_view quotes = R"(""")";
  for (std::size_t at = text.find(quotes); at != std::string::npos;
       at = text.find(quotes, text.find(quotes, at + 3) + 3))
    text.insert(at + 3, "\n");
  return text;
}

}  // namespace momenta::study
