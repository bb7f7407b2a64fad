#include "study/file/numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formulas/formula.hpp"
#include "study/file/study.hpp"

namespace momenta::study {
namespace {

std::optional<double> plain_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  if (parsed.ec != std::errc() || parsed.ptr != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

struct Term {
  std::optional<double> base;  ///< set for base^number
  double number = 0;
};

std::optional<Term> as_term(std::string_view term) {
  const std::size_t caret = term.find('^');
  const bool is_power = caret != std::string_view::npos;
  const std::optional<double> base = is_power ? plain_number(term.substr(0, caret)) : std::nullopt;
  const std::optional<double> number = plain_number(is_power ? term.substr(caret + 1) : term);
  if (!number || (is_power && !(base && *base > 0))) return std::nullopt;
  return Term{base, *number};
}

Term parse_term(std::string_view term, std::string_view whole) {
  if (const std::optional<Term> plain = as_term(term)) return *plain;
  try {
    return {std::nullopt, formulas::constant_value("number", std::string(term))};
  } catch (const InputError& error) {
    throw InputError(fmt::format(
        "\"{}\" is not a number or a range ({}); write one like 0.01, \"1/9\", \"2^-6\" or \"2^-6..2^-14\"",
        whole, error.what()));
  }
}

double value_of(const Term& term, std::string_view whole) {
  if (!term.base) return term.number;
  // Read as text, 10^-3 is exactly the 0.001 that a user would type.
  const bool decimal = *term.base == 10 && term.number == std::floor(term.number);
  const double value = decimal ? plain_number(fmt::format("1e{:.0f}", term.number)).value_or(0)
                               : std::pow(*term.base, term.number);
  if (!std::isnormal(value)) throw InputError(fmt::format("\"{}\" goes beyond the range of numbers", whole));
  return value;
}

void check_count(double count) {
  if (count > most_runs) {
    throw InputError(
        fmt::format("the range has {:.0f} values, beyond the limit of {:.0f} runs in a study; use fewer",
                    count, most_runs));
  }
}

std::optional<double> clock_duration(std::string_view text) {
  const std::size_t dash = text.find('-');
  const bool has_days = dash != std::string_view::npos;
  std::vector<std::string> parts = split(has_days ? text.substr(dash + 1) : text, ':');
  if (parts.empty() || parts.size() > 3) return {};
  parts.insert(has_days ? parts.end() : parts.begin(), 3 - parts.size(), "0");
  parts.insert(parts.begin(), has_days ? std::string(text.substr(0, dash)) : "0");
  constexpr std::array<double, 4> units = {86400, 3600, 60, 1};
  double seconds = 0;
  for (std::size_t i = 0; i < units.size(); ++i) {
    const std::optional<double> count = plain_number(parts[i]);
    if (!count || *count < 0) return {};
    seconds += *count * units[i];
  }
  return seconds;
}

std::optional<double> suffixed_duration(std::string_view text) {
  constexpr std::string_view letters = "dhms";
  constexpr std::array<double, 4> units = {86400, 3600, 60, 1};
  double seconds = 0;
  while (!text.empty()) {
    const std::size_t end = text.find_first_of(letters);
    const std::optional<double> count = plain_number(text.substr(0, end));
    if (end == std::string_view::npos || !count || *count < 0) return {};
    seconds += *count * units[letters.find(text[end])];
    text.remove_prefix(end + (text.substr(end).starts_with("min") ? 3 : 1));
  }
  return seconds;
}

}  // namespace

Vector parse_numbers(std::string_view text) {
  const std::size_t dots = text.find("..");
  if (dots == std::string_view::npos) return {value_of(parse_term(text, text), text)};
  const Term first = parse_term(text.substr(0, dots), text);
  const Term last = parse_term(text.substr(dots + 2), text);
  const auto is_whole = [](double x) { return x == std::floor(x); };
  if (first.base != last.base || !is_whole(first.number) || !is_whole(last.number)) {
    throw InputError(
        fmt::format("the range \"{}\" must run between whole numbers or whole powers of one base, like "
                    "\"2^0..2^-6\"; for "
                    "others write {{ from = 0.1, to = 0.9, count = 9 }}",
                    text));
  }
  const double count = std::abs(last.number - first.number) + 1;
  check_count(count);
  Vector values(static_cast<std::size_t>(count));
  const double direction = last.number < first.number ? -1 : 1;
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = value_of({first.base, first.number + direction * static_cast<double>(i)}, text);
  }
  return values;
}

Vector spaced_numbers(double first, double last, std::int64_t count, bool logarithmic) {
  if (count < 2) throw InputError("a range needs a count of at least 2");
  check_count(static_cast<double>(count));
  if (logarithmic && !(first > 0 && last > 0))
    throw InputError("a logarithmic range needs both ends above 0");
  Vector values(count, first);
  values.back() = last;
  for (std::int64_t i = 1; i + 1 < count; ++i) {
    const double t = static_cast<double>(i) / static_cast<double>(count - 1);
    const double value =
        logarithmic ? std::exp2(std::lerp(std::log2(first), std::log2(last), t)) : std::lerp(first, last, t);
    // A power of two has more than 12 digits, and must stay the same run as "2^-20".
    const double power = std::exp2(std::round(std::log2(value)));
    const bool is_zero = !logarithmic && std::abs(value) < 1e-12 * std::max(std::abs(first), std::abs(last));
    values[i] = is_zero ? 0
                : std::abs(value - power) <= 1e-13 * power
                    ? power
                    : plain_number(fmt::format("{:.11e}", value)).value_or(value);
  }
  return values;
}

double parse_duration(std::string_view text, double bare_unit) {
  std::optional<double> seconds = plain_number(text);
  if (seconds) {
    *seconds *= bare_unit;
  } else {
    seconds = text.find_first_of(":-") != std::string_view::npos ? clock_duration(text)
                                                                 : suffixed_duration(trim(text));
  }
  if (!seconds || !(*seconds > 0) || !std::isfinite(*seconds)) {
    throw InputError(fmt::format(
        "\"{}\" is not a length of time above 0; write one like 90s, 10m, 1h30m or 1-12:00:00", text));
  }
  return *seconds;
}

}  // namespace momenta::study
