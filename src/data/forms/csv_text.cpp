#include "data/forms/csv_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "core/encoding.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "data/forms/foreign.hpp"

namespace momenta::data {
namespace {

constexpr std::size_t longest_line = 1 << 28;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Such as 1,234 or 12.500.
bool may_group_thousands(std::string_view number, std::size_t mark) {
  const std::size_t first = number.find_first_of("0123456789");
  return first < mark && mark - first <= 3 && number[first] != '0' && number.size() == mark + 4 &&
         std::all_of(number.begin() + mark + 1, number.end(), is_digit);
}

}  // namespace

double plain_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  if (parsed.ec != std::errc() || parsed.ptr != text.data() + text.size() || !std::isfinite(value))
    return NAN;
  return value;
}

double cell_number(std::string_view cell) {
  if (!cell.empty() && cell.size() <= 9 && std::ranges::all_of(cell, is_digit)) {
    int whole = 0;
    for (const char digit : cell) whole = 10 * whole + (digit - '0');
    return whole;
  }
  constexpr std::string_view typeset_minus = "\xe2\x88\x92";
  if (cell.starts_with(typeset_minus))
    return cell_number('-' + std::string(cell.substr(typeset_minus.size())));
  if (const std::size_t comma = cell.find(','); comma != std::string_view::npos) {
    std::string with_point(cell);
    std::replace(with_point.begin(), with_point.end(), ',', '.');
    return cell_number(with_point);
  }
  return plain_number(cell);
}

Lines::Lines(Stream& stream) : stream_(stream) {
  const std::string_view start = stream.peek(2);
  const bool is_marked = start == "\xff\xfe" || start == "\xfe\xff";
  const bool is_wide = is_marked || start.find('\0') != std::string_view::npos;
  while (read_more() && is_wide) continue;
  try {
    if (is_wide) text_ = decode_text(text_, "");
  } catch (const InputError&) {
    throw is_marked ? Flaw("begins like UTF-16 text, but does not go on as such; save it as UTF-8")
                    : unknown_binary();
  }
  const auto is_control = [](unsigned char c) { return c < '\t' || (c > '\r' && c < '\x1a'); };
  const std::string_view opening = std::string_view(text_).substr(0, 4096);
  if (std::ranges::count_if(opening, is_control) > std::ssize(opening) / 64) throw unknown_binary();
}

bool Lines::read_more() {
  constexpr std::size_t block = 1 << 16;
  const std::size_t held = text_.size();
  text_.resize(held + block);
  text_.resize(held + stream_.read({&text_[held], block}));
  return text_.size() > held;
}

std::optional<std::string_view> Lines::next() {
  std::size_t end = at_;
  for (;; ++end) {
    // One byte beyond the line's end is needed, to tell "\r\n" from "\r".
    if (end + 1 >= text_.size()) {
      text_.erase(0, at_);
      end -= std::exchange(at_, 0);
      if (end > longest_line) throw Flaw(fmt::format("has a line of over {} MB", longest_line >> 20));
      read_more();
    }
    if (end >= text_.size() || text_[end] == '\n' || text_[end] == '\r') break;
  }
  if (at_ == text_.size()) return std::nullopt;
  const std::string_view line = std::string_view(text_).substr(at_, end - at_);
  at_ = std::min(text_.size(), end + (text_.compare(end, 2, "\r\n") == 0 ? 2 : 1));
  ++number_;
  return line;
}

double truth_value(std::string_view cell) {
  if (is_among(cell, {"True", "TRUE", "true"})) return 1;
  return is_among(cell, {"False", "FALSE", "false"}) ? 0 : NAN;
}

bool is_truth(std::string_view cell) { return !std::isnan(truth_value(cell)); }

std::size_t whole_number(std::string_view digits) {
  std::size_t number = 0;
  const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  return parsed.ptr == digits.data() + digits.size() ? number : 0;
}

bool is_word(std::string_view cell) {
  if (!std::isnan(cell_number(cell))) return false;
  const std::string text = lower_case(cell);
  // A spreadsheet's errors are in its user's language.
  if (text.starts_with('#') && (text.ends_with('!') || text.ends_with('?') || text.starts_with("###")))
    return false;
  return !text.starts_with("err:") &&
         !is_among(text, {"",     "na",       "<na>",      "nan",  "-nan", "n/a",     "#n/a",
                          "#n/b", "#n/d",     "#nv",       "null", "none", "missing", "inf",
                          "-inf", "infinity", "-infinity", "?",    "-",    "--",      "."});
}

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

void DecimalMarks::note(std::string_view number, std::size_t line) {
  const auto mark = std::ranges::find_if(number, [](char c) { return c == '.' || c == ','; });
  if (mark == number.end()) return;
  Use& use = *mark == '.' ? point_ : comma_;
  if (use.first.empty()) use.first = fmt::format("{} in line {}", cell_text(number), line);
  use.is_decimal = use.is_decimal || !may_group_thousands(number, mark - number.begin());
}

void DecimalMarks::check(char separator) const {
  const std::string remedy =
      "; save it with commas between values, points before decimals and nothing between thousands";
  if (!point_.first.empty() && !comma_.first.empty())
    throw Flaw(fmt::format("has both {} and {}, so its decimal mark is unclear", point_.first, comma_.first) +
               remedy);
  const Use& doubtful = !comma_.first.empty() || separator != ';' ? comma_ : point_;
  if (!doubtful.first.empty() && !doubtful.is_decimal)
    throw Flaw(fmt::format("has {}, which may mark decimals or thousands", doubtful.first) + remedy);
}

std::string cell_text(std::string_view cell) {
  std::string text(cell.substr(0, 40));
  std::replace_if(
      text.begin(), text.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return '"' + text + (cell.size() > text.size() ? "...\"" : "\"");
}

}  // namespace momenta::data
