#include "submit/quoting.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace momenta::submit {
namespace {

bool is_control_character(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7f'; }

bool needs_no_quotes(std::string_view text) {
  constexpr std::string_view plain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./,:=@%";
  return !text.empty() && text.front() != '=' && text.find_first_not_of(plain) == std::string_view::npos;
}

}  // namespace

bool has_control_character(std::string_view text) {
  return std::any_of(text.begin(), text.end(), is_control_character);
}

std::string shell_word(std::string_view text) {
  if (needs_no_quotes(text)) return std::string(text);
  std::string word = "'";
  for (const char c : text) {
    if (is_control_character(c)) {
      word += fmt::format("'$'\\x{:02x}''", static_cast<int>(c));
    } else {
      word += c == '\'' ? "'\\''" : std::string(1, c);
    }
  }
  return word + '\'';
}

std::string directive_word(std::string_view text) {
  if (needs_no_quotes(text)) return std::string(text);
  std::string word = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') word += '\\';
    word += is_control_character(c) ? ' ' : c;
  }
  return word + '"';
}

std::optional<std::string> log_pattern(std::string_view path) {
  // One backslash anywhere turns off every replacement, that of the job's id included.
  if (has_control_character(path) || path.find('\\') != std::string_view::npos) return std::nullopt;
  std::string pattern;
  for (const char c : path) pattern.append(c == '%' ? 2 : 1, c);
  return pattern;
}

}  // namespace momenta::submit
