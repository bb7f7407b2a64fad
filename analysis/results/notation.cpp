#include "analysis/results/notation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>

#include "core/text.hpp"
#include "store/columns.hpp"

namespace momenta::analysis {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

constexpr std::array<Spelling, 8> method_titles = {{{"gf", "GF"},
                                                    {"hb", "HB"},
                                                    {"nag", "NAG"},
                                                    {"wilson", "Wilson"},
                                                    {"hb-mu", "HB-μ"},
                                                    {"nag-mu", "NAG-μ"},
                                                    {"momentum", "Momentum"},
                                                    {"nag-schedule", "NAG schedule"}}};
constexpr std::array<Spelling, 3> greek_names = {{{"lambda", "λ"}, {"mu", "μ"}, {"kappa", "κ"}}};
constexpr std::string_view lowered_digits = "0123456789-";
constexpr std::array<std::string_view, 11> raised_digits = {"⁰", "¹", "²", "³", "⁴", "⁵",
                                                            "⁶", "⁷", "⁸", "⁹", "⁻"};

std::optional<double> parse_decimal(std::string_view text) {
  const std::string digits(trim(text));
  char* end = nullptr;
  const double value = std::strtod(digits.c_str(), &end);
  if (digits.empty() || *end != '\0' || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string length_text(const Cell& length, const std::string& unit) {
  const std::string amount = level_text("length", length);
  if (unit == "time") return "time T = " + amount;
  return amount + " " + (amount == "1" && !unit.empty() ? unit.substr(0, unit.size() - 1) : unit);
}

}  // namespace

std::string cell_text(const Cell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) return *text;
  if (const auto* whole = std::get_if<std::int64_t>(&cell)) return std::to_string(*whole);
  return exact_text(std::get<double>(cell));
}

double cell_number(const Cell& cell) {
  if (const auto* whole = std::get_if<std::int64_t>(&cell)) return static_cast<double>(*whole);
  const auto* number = std::get_if<double>(&cell);
  return number != nullptr ? *number : NAN;
}

std::optional<double> parse_number(std::string_view text) {
  const std::size_t caret = text.find('^');
  if (caret == std::string_view::npos) return parse_decimal(text);
  const auto base = parse_decimal(text.substr(0, caret));
  const auto exponent = parse_decimal(text.substr(caret + 1));
  if (!base || !exponent) return std::nullopt;
  return std::pow(*base, *exponent);
}

std::vector<double> parse_numbers(std::string_view list) {
  std::vector<double> numbers;
  if (!list.starts_with('[') || !list.ends_with(']')) return numbers;
  for (const std::string& item : split(list.substr(1, list.size() - 2), ',')) {
    if (const auto number = parse_decimal(item)) numbers.push_back(*number);
  }
  return numbers;
}

std::size_t method_rank(std::string_view method) {
  const auto is_it = [&](const Spelling& spelling) { return spelling.first == method; };
  return std::find_if(method_titles.begin(), method_titles.end(), is_it) - method_titles.begin();
}

std::string method_title(std::string_view method) {
  const std::size_t rank = method_rank(method);
  return std::string(rank < method_titles.size() ? method_titles[rank].second : method);
}

std::string short_name(const std::string& column) {
  return column.starts_with("problem.") ? column.substr(column.find('.') + 1) : column;
}

std::string symbol(const std::string& column) {
  std::string name = short_name(column);
  for (const auto& [word, letter] : greek_names) {
    if (name == word) return std::string(letter);
  }
  return name;
}

std::string level_text(const std::string& column, const Cell& level) {
  if (column == "data_checksum") return cell_text(level).substr(0, 12);
  const auto* number = std::get_if<double>(&level);
  if (number == nullptr) return cell_text(level);
  int exponent = 0;
  if (column == "h" && std::frexp(*number, &exponent) == 0.5) return "2" + raised(exponent - 1);
  // Twelve digits hide the rounding of a value that came from a range, such as 0.30000000000000004.
  return fmt::format("{:.12g}", *number);
}

std::string raised(long exponent) {
  std::string text;
  for (const char digit : std::to_string(exponent)) text += raised_digits[lowered_digits.find(digit)];
  return text;
}

std::string assignments_text(const Record& settings) {
  std::vector<std::string> parts;
  for (const auto& [column, level] : settings) {
    parts.push_back(symbol(column) + " = " + level_text(column, level));
  }
  return join(parts);
}

std::string settings_text(const Record& settings) {
  // These values leave the data and the drawn weights as they are, so they go without saying.
  const Record neutral = {{"problem.bias", 0.0},
                          {"problem.bias_spread", 0.0},
                          {"problem.centre", "false"},
                          {"problem.gain", 1.0},
                          {"problem.scale", 1.0}};
  Record rest = settings;
  std::erase_if(rest,
                [&](const auto& setting) { return std::count(neutral.begin(), neutral.end(), setting) > 0; });
  const auto take = [&](const std::string& column) -> std::optional<Cell> {
    const auto found = std::find_if(rest.begin(), rest.end(), [&](auto& s) { return s.first == column; });
    if (found == rest.end()) return std::nullopt;
    Cell cell = found->second;
    rest.erase(found);
    return cell;
  };
  std::vector<std::string> problem;
  if (const auto kind = take("problem.kind")) problem.push_back(cell_text(*kind));
  if (const auto data = take("problem.data")) problem.push_back("on " + cell_text(*data));
  if (const auto sum = take("data_checksum")) {
    problem.push_back("(SHA-256 " + level_text("data_checksum", *sum) + ")");
  }
  std::vector<std::string> parts = {join(problem, " ")};
  const auto unit = take("length_unit");
  const auto length = take("length");
  if (length) parts.push_back(length_text(*length, unit ? cell_text(*unit) : ""));
  if (unit && !length) parts.push_back("length in " + cell_text(*unit));
  parts.push_back(assignments_text(rest));
  std::erase(parts, "");
  return join(parts, "; ");
}

std::string quantity_text(const std::string& column) {
  if (column == "final_error") return "Final error (squared error per image)";
  if (column == "final_loss") return "Final loss Φ";
  const auto comparison = store::as_comparison(column);
  if (!comparison) return column;
  if (comparison->measure == "sup_error") return "Largest distance to " + comparison->label;
  return "The " + comparison->measure + " of " + comparison->label;
}

std::string order_text(double order) { return order == 0.5 ? "½" : fmt::format("{:g}", order); }

std::optional<std::pair<char, std::size_t>> raised_character(std::string_view text) {
  for (std::size_t i = 0; i < raised_digits.size(); ++i) {
    if (text.starts_with(raised_digits[i])) return std::pair{lowered_digits[i], raised_digits[i].size()};
  }
  return std::nullopt;
}

std::string spelled_out(std::string text) {
  const auto is_gap = [&](std::size_t at) { return at >= text.size() || text[at] == ' ' || text[at] == ','; };
  for (const auto& [word, letter] : greek_names) {
    for (std::size_t at = 0; (at = text.find(letter, at)) != std::string::npos; ++at) {
      if ((at == 0 || is_gap(at - 1)) && is_gap(at + letter.size())) text.replace(at, letter.size(), word);
    }
  }
  for (std::size_t at = 0; (at = text.find('2', at)) != std::string::npos;) {
    const std::size_t exponent = ++at;
    while (const auto digit = raised_character(std::string_view(text).substr(at))) {
      text.replace(at++, digit->second, 1, digit->first);
    }
    if (at > exponent) text.insert(exponent, "^");
  }
  return text;
}

}  // namespace momenta::analysis
