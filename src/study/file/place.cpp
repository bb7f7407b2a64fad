#include "study/file/place.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "formulas/source.hpp"

namespace momenta::study {
namespace {

/// The columns that a text fills between quotes on one line, where a line break is written as an escape.
std::size_t written_width(std::string_view text) {
  const auto starts_character = [](char c) { return (static_cast<unsigned char>(c) & 0xC0) != 0x80; };
  return std::ranges::count_if(text, starts_character) + std::ranges::count(text, '\n');
}

}  // namespace

std::string Place::name() const { return line == 0 ? source : fmt::format("{}:{}", source, line); }

InputError Place::blame(const InputError& error) const {
  if (line > 0 && dynamic_cast<const formulas::NameError*>(&error) != nullptr)
    return InputError(fmt::format("{}:{}: {}", name(), column, error.what()));
  const auto* mistake = dynamic_cast<const formulas::FormulaError*>(&error);
  if (mistake == nullptr) return InputError(name() + ": " + error.what());
  if (line == 0 || text.empty())
    return InputError(fmt::format("{}: {}, line {}, column {}: {}", name(), mistake->key(), mistake->line,
                                  mistake->column, error.what()));

  std::size_t at_line = line;
  std::size_t at_column = 0;
  if (last_line == line) {
    const std::size_t quotes = end_column - column == written_width(text) + 6 ? 3 : 1;
    at_column = column + quotes + written_width(std::string_view(text).substr(0, mistake->offset));
  } else {
    // TOML drops a line break right after the opening quotes.
    const bool begins_below = std::cmp_greater(last_line - line, std::ranges::count(text, '\n'));
    at_line += mistake->line - (begins_below ? 0 : 1);
    at_column = mistake->column + (at_line == line ? column + 2 : 0);
  }
  return InputError(fmt::format("{}:{}:{}: {}", source, at_line, at_column, error.what()));
}

}  // namespace momenta::study
