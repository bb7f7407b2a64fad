#include "study/file/document.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"
#include "study/file/keys.hpp"

namespace momenta::study {
namespace {

constexpr std::string_view override_flag = "--set ";

/// Just past the text in quotes that begins at `place`.
std::size_t end_of_quoted(std::string_view text, std::size_t place) {
  const char quote = text[place];
  const std::string mark(text.substr(place, 3) == std::string(3, quote) ? 3 : 1, quote);
  for (place += mark.size(); place < text.size(); ++place) {
    if (text.substr(place).starts_with(mark))
      return mark.size() == 1 ? place + 1 : text.find_first_not_of(quote, place);
    if (quote == '"' && text[place] == '\\') ++place;
  }
  return text.size();
}

/// The parser limits the depth of brackets but not that of a.b.c, which would overflow its stack.
void refuse_deep_keys(std::string_view text, const std::string& source, bool has_lines) {
  constexpr int most_dots = 15;
  int dots = 0;
  for (std::size_t place = 0; place < text.size();) {
    const char c = text[place];
    if (c == '.' && ++dots > most_dots) {
      const auto line = 1 + std::ranges::count(text.substr(0, place), '\n');
      throw InputError(fmt::format(
          "{}: a key has more than {} parts between dots; the longest is like grid.problem.parameters.b",
          has_lines ? fmt::format("{}:{}", source, line) : source, most_dots + 1));
    }
    if (c == ',' || c == '=' || c == '\n') dots = 0;
    place = c == '#'                ? text.find('\n', place)
            : c == '"' || c == '\'' ? end_of_quoted(text, place)
                                    : place + 1;
  }
}

toml::table parse_override(const std::string& value, const std::string& source) {
  try {
    refuse_deep_keys(value, source, false);
    toml::table parsed = toml::parse("value = " + value, source);
    if (parsed.size() == 1) return parsed;
  } catch (const toml::parse_error& error) {
    if (value.find_first_of("[{\"") == 0) {
      throw InputError(
          fmt::format("{}: {}; write a list like '[\"hb\", \"nag\"]'", source, error.description()));
    }
  } catch (const InputError&) {
    if (value.find_first_of("[{\"") == 0) throw;
  }
  try {
    return toml::parse("value = " + quote_text(value), source);
  } catch (const toml::parse_error&) {
    throw InputError(fmt::format("{}: the value is not valid UTF-8", source));
  }
}

/// "epochs" is short for "run.epochs", and "h" for "grid.h". An unknown word goes to the grid too, which
/// knows the most keys to suggest.
std::string full_key(const toml::table& root, const std::string& key) {
  if (find_named(run_keys(), key) != nullptr) return "run." + key;
  bool is_of_grid = find_named(usual_grid_keys(), key) != nullptr ||
                    (is_identifier(key) && !has_suggestion(key, top_level_keys()));
  if (const toml::table* own = root["method"].as_table()) {
    for (const auto& entry : *own) is_of_grid = is_of_grid || (*own)[entry.first]["parameters"][key];
  }
  return is_of_grid ? "grid." + key : key;
}

/// Erases a dotted key, whichever of its parts are written as tables.
void erase_dotted(toml::table* table, const std::string& key) {
  if (table == nullptr) return;
  table->erase(key);
  for (std::size_t dot = key.find('.'); dot != std::string::npos; dot = key.find('.', dot + 1))
    erase_dotted((*table)[key.substr(0, dot)].as_table(), key.substr(dot + 1));
}

/// Removes what the file says that would otherwise win over the override, or clash with it.
void make_way(toml::table& root, const std::string& key) {
  if (key == "run.time" || key == "run.steps" || key == "run.epochs") {
    for (const char* length : {"time", "steps", "epochs"}) erase_dotted(root["run"].as_table(), length);
  }
  if (key.starts_with(problem_prefix)) erase_dotted(root["grid"].as_table(), key);
}

void apply_override(toml::table& root, const std::string& assignment) {
  const std::string source = std::string(override_flag) + assignment;
  const std::size_t equals = assignment.find('=');
  const std::string key = full_key(root, std::string(trim(assignment.substr(0, equals))));
  if (equals == std::string::npos || key.empty()) {
    throw InputError(source + ": write it as KEY=VALUE, such as run.epochs=5");
  }
  refuse_deep_keys(std::string(std::ranges::count(key, '.'), '.'), source.substr(0, 80), false);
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

InputError syntax_error(const std::string& text, const std::string& file, const toml::parse_error& error) {
  const std::size_t line = error.source().begin.line;
  const std::vector<std::string> lines = split(text, '\n');
  const auto has = [&](std::string_view part) {
    return line > 0 && line <= lines.size() && lines[line - 1].find(part) != std::string::npos;
  };
  const char* remedy = "check the brackets, and put text such as \"hb\" or \"2^-6\" in straight quotes";
  if (has("= (") || has("=(")) remedy = "write a list in square brackets, and a formula in straight quotes";
  if (has("True") || has("False")) remedy = "write true and false in small letters";
  if (has("```")) remedy = "remove the lines with ```, which belong to the page that this was copied from";
  if (has("\u00a0")) remedy = "this line has a no-break space, which looks like a space; retype its spaces";
  if (has("\\"))
    remedy = "in double quotes a backslash begins an escape, so write a path with / or in single quotes";
  return InputError(fmt::format("{}:{}: not valid TOML: {}; {}", file, line, error.description(), remedy));
}

}  // namespace

bool is_override(const toml::node& node) {
  return node.source().path && node.source().path->starts_with(override_flag);
}

toml::table read_document(const std::string& text, const std::string& file,
                          const std::vector<std::string>& overrides) {
  refuse_deep_keys(text, file, true);
  toml::table root;
  try {
    root = toml::parse(text, file);
  } catch (const toml::parse_error& error) {
    throw syntax_error(text, file, error);
  }
  for (const std::string& assignment : overrides) apply_override(root, assignment);
  return root;
}

}  // namespace momenta::study
