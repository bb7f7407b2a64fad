#include "analysis/tables/escape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <vector>

#include "analysis/results/notation.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

struct Character {
  char32_t code;
  std::string_view bytes;
};

using Replacements = std::map<char32_t, std::string_view>;

/// The character that `text` begins with; none of its bytes if they are not UTF-8.
Character decode_first(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, text.substr(0, 1)};
  const std::size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) return {};
  char32_t code = lead & (0x7FU >> size);
  for (const char byte : text.substr(1, size - 1)) {
    if ((byte & 0xC0) != 0x80) return {};
    code = code << 6 | (byte & 0x3F);
  }
  const char32_t least = size == 4 ? 0x10000 : size == 3 ? 0x800 : 0x80;
  if (code < least || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return {};
  return {code, text.substr(0, size)};
}

std::vector<Character> characters(std::string_view text) {
  std::vector<Character> all;
  while (!text.empty()) {
    Character next = decode_first(text);
    text.remove_prefix(std::max<std::size_t>(1, next.bytes.size()));
    if (next.bytes.empty()) next = {0xFFFD, "\uFFFD"};
    if (next.code < 0x20 || (next.code >= 0x7F && next.code < 0xA0)) next = {' ', " "};
    all.push_back(next);
  }
  return all;
}

std::string replaced(std::string_view text, const Replacements& replacements) {
  std::string out;
  for (const Character& c : characters(text)) {
    const auto found = replacements.find(c.code);
    out += found == replacements.end() ? c.bytes : found->second;
  }
  return out;
}

/// The accented letters that pdfLaTeX sets in its default font encoding.
bool is_latin(char32_t code) {
  return code < 0x80 ||
         (code >= U'À' && code <= U'ÿ' && std::u32string_view(U"ÐÞðþ").find(code) == std::string::npos);
}

const Replacements& latex_replacements() {
  static const Replacements replacements = {{'\\', "\\textbackslash{}"},
                                            {'{', "\\{"},
                                            {'}', "\\}"},
                                            {'$', "\\$"},
                                            {'&', "\\&"},
                                            {'#', "\\#"},
                                            {'%', "\\%"},
                                            {'_', "\\_"},
                                            {'^', "\\textasciicircum{}"},
                                            {'~', "\\textasciitilde{}"},
                                            {'<', "\\textless{}"},
                                            {'>', "\\textgreater{}"},
                                            {'|', "\\textbar{}"},
                                            {'`', "\\textasciigrave{}"},
                                            {'"', "\\texttt{\\char34}"},
                                            {'[', "{[}"},
                                            {']', "{]}"},
                                            {'*', "{*}"},
                                            {U'“', "``"},
                                            {U'”', "''"},
                                            {U'–', "--"},
                                            {U'±', "$\\pm$"},
                                            {U'†', "$^\\dagger$"},
                                            {U'′', "$'$"},
                                            {U'½', "$1/2$"},
                                            {U'×', "$\\times$"},
                                            {U'−', "$-$"},
                                            {U'Δ', "$\\Delta$"},
                                            {U'Φ', "$\\Phi$"}};
  return replacements;
}

bool is_foreign_letter(const Character& c) {
  const bool greek = c.code >= 0x370 && c.code < 0x400;
  return greek || (!is_latin(c.code) && !latex_replacements().contains(c.code) && !raised_character(c.bytes));
}

}  // namespace

std::string printable(std::string_view text) { return replaced(text, {}); }

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  for (const Character& c : characters(text)) {
    const bool combining = c.code >= 0x300 && c.code < 0x370;
    const bool east_asian = (c.code >= 0x2E80 && c.code < 0xD7A4) || (c.code >= 0xFF00 && c.code <= 0xFF60);
    width += combining ? 0 : east_asian ? 2 : 1;
  }
  return width;
}

std::string escape_html(std::string_view text) {
  static const Replacements entities = {
      {'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\'', "&#39;"}};
  return replaced(text, entities);
}

std::string escape_markdown(std::string_view text) {
  static const Replacements marks = {{'\\', "\\\\"}, {'`', "\\`"},  {'*', "\\*"}, {'_', "\\_"}, {'[', "\\["},
                                     {']', "\\]"},   {'|', "\\|"},  {'#', "\\#"}, {'~', "\\~"}, {'$', "\\$"},
                                     {'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}};
  return replaced(text, marks);
}

std::string csv_field(std::string_view text) {
  std::string field = replaced(text, {{'"', "\"\""}});
  if (trim(field).find_first_of("=+-@") == 0) field.insert(0, "'");
  return field.find_first_of(",;\"") == std::string::npos ? field : '"' + field + '"';
}

std::string csv_cell(const Cell& cell) {
  return std::holds_alternative<std::string>(cell) ? csv_field(cell_text(cell)) : cell_text(cell);
}

std::string gnuplot_string(std::string_view text) {
  // Single quotation marks would be simpler, but gnuplot misreads a doubled one at the start or after
  // another.
  static const Replacements escapes = {{'\\', "\\\\"}, {'"', "\\\""}, {'`', "\\140"}, {'@', "\\100"}};
  return '"' + replaced(text, escapes) + '"';
}

std::string escape_latex(std::string_view text) {
  const std::vector<Character> all = characters(text);
  std::string out;
  for (auto c = all.begin(); c != all.end();) {
    const auto word_end = std::find_if_not(c, all.end(), is_foreign_letter);
    const auto found = latex_replacements().find(c->code);
    if (raised_character(c->bytes)) {
      out += "$^{";
      for (; c != all.end() && raised_character(c->bytes); ++c) out += raised_character(c->bytes)->first;
      out += "}$";
    } else if (const auto letter = letter_name(c->bytes); letter && word_end - c <= 1) {
      out += fmt::format("$\\{}$", *letter);
      ++c;
    } else if (found != latex_replacements().end() && word_end - c <= 1) {
      out += found->second;
      ++c;
    } else if (word_end == c) {
      out += (c++)->bytes;
    } else {
      std::string letters;
      std::vector<std::string> codes;
      for (; c != word_end; ++c) {
        letters += c->bytes;
        codes.push_back(fmt::format("U+{:04X}", static_cast<unsigned>(c->code)));
      }
      out += fmt::format("\\nonlatin{{{}}}{{{}}}", letters, join(codes, " "));
    }
  }
  return out;
}

std::string slug(std::string_view text) {
  constexpr std::size_t longest = 48;
  std::string name;
  for (const char c : lower_case(text)) {
    if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) {
      name += c;
    } else if (!name.empty() && name.back() != '-') {
      name += '-';
    }
  }
  name.resize(std::min(name.size(), longest));
  if (name.ends_with('-')) name.pop_back();
  return name;
}

}  // namespace momenta::analysis
