#include "study/file/toml_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"
#include "study/file/keys.hpp"
#include "study/file/numbers.hpp"
#include "study/file/study.hpp"

namespace momenta::study {
namespace {

constexpr std::string_view override_flag = "--set ";

/// Adds the node's place to what `read` throws.
template <class Read>
auto at_place(const toml::node& node, Read&& read) {
  try {
    return read();
  } catch (const InputError& error) {
    refuse(node, error.what());
  }
}

double read_number(const toml::node& node, const std::string& name) {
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
  if (const auto* range = node.as_table()) return read_range(*range);
  if (const auto* text = node.as_string()) return at_place(node, [&] { return parse_numbers(text->get()); });
  if (!node.is_number())
    refuse(node, fmt::format("{} takes numbers or ranges, such as 0.5 or \"2^-6..2^-9\"", name));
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
  const bool is_ours = find_key(grid_keys(), key.name) == &key || find_key(run_keys(), key.name) == &key;
  if (const auto why = is_ours ? objection(key.name, value) : std::nullopt) refuse(node, *why);
  return value;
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

toml::table parse_override(const std::string& value, const std::string& source) {
  try {
    toml::table parsed = toml::parse("value = " + value, source);
    if (parsed.size() == 1) return parsed;
  } catch (const toml::parse_error& error) {
    if (value.find_first_of("[{\"") == 0) {
      throw InputError(
          fmt::format("{}: {}; write a list like '[\"hb\", \"nag\"]'", source, error.description()));
    }
  }
  try {
    return toml::parse("value = " + quote_text(value), source);
  } catch (const toml::parse_error&) {
    throw InputError(fmt::format("{}: the value is not valid UTF-8", source));
  }
}

/// "h" is short for "grid.h", and "epochs" for "run.epochs".
std::string full_key(const std::string& key) {
  if (find_key(grid_keys(), key) != nullptr) return "grid." + key;
  return find_key(run_keys(), key) != nullptr ? "run." + key : key;
}

/// Removes what the file says that would otherwise win over the override, or clash with it.
void make_way(toml::table& root, const std::string& key) {
  if (toml::table* run = root["run"].as_table();
      run != nullptr && (key == "run.time" || key == "run.steps" || key == "run.epochs")) {
    for (const char* length : {"time", "steps", "epochs"}) run->erase(length);
  }
  if (toml::table* grid = root["grid"].as_table(); grid != nullptr && key.starts_with(problem_prefix)) {
    grid->erase(key);
    if (toml::table* varied = (*grid)["problem"].as_table()) varied->erase(key.substr(problem_prefix.size()));
  }
}

}  // namespace

bool is_override(const toml::node& node) {
  return node.source().path && node.source().path->starts_with(override_flag);
}

std::string place_of(const toml::node& node) {
  const toml::source_region& source = node.source();
  if (!source.path) {
    // Only an override makes a table without a source.
    const auto* table = node.as_table();
    return table != nullptr && !table->empty() ? place_of(table->cbegin()->second) : "--set";
  }
  return is_override(node) ? *source.path : fmt::format("{}:{}", *source.path, source.begin.line);
}

void refuse(const toml::node& node, const std::string& message) {
  throw InputError(place_of(node) + ": " + message);
}

void check_keys(const toml::table& table, const std::string& name, const std::vector<std::string>& known) {
  for (const auto& [key, node] : table) {
    if (std::find(known.begin(), known.end(), key.str()) != known.end()) continue;
    const std::string typed(key.str());
    std::string remedy = suggest(typed, known);
    if (name != "[grid]" && find_key(grid_keys(), typed) != nullptr) remedy = "it belongs in [grid]";
    if (name != "[run]" && find_key(run_keys(), typed) != nullptr) remedy = "it belongs in [run]";
    refuse(node, fmt::format("unknown key \"{}\" in {}; {}", typed, name, remedy));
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
    default:
      return read_words(node, key);
  }
}

std::vector<Setting> read_settings(const toml::node& node, const Key& key) {
  const int own_depth = key.type == SettingType::matrix ? 2 : key.type == SettingType::numbers ? 1 : 0;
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

void apply_override(toml::table& root, const std::string& assignment) {
  const std::string source = std::string(override_flag) + assignment;
  const std::size_t equals = assignment.find('=');
  const std::string key = full_key(std::string(trim(assignment.substr(0, equals))));
  if (equals == std::string::npos || key.empty()) {
    throw InputError(source + ": write it as KEY=VALUE, such as run.epochs=5");
  }
  toml::table parsed = parse_override(std::string(trim(assignment.substr(equals + 1))), source);
  make_way(root, key);
  const std::vector<std::string> path = split(key, '.');
  toml::table* table = &root;
  for (std::size_t i = 0; i + 1 < path.size(); ++i) {
    table = table->emplace<toml::table>(path[i]).first->second.as_table();
    if (table == nullptr)
      throw InputError(fmt::format("{}: {} is not a single table; edit the file instead", source, path[i]));
  }
  parsed.get("value")->visit([&](auto& value) { table->insert_or_assign(path.back(), std::move(value)); });
}

}  // namespace momenta::study
