#include "formulas/source.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace momenta::formulas {
namespace {

enum class Tightness { comparison, sum, product, negation, power, atom };

struct Phrase {
  std::string text;
  Tightness tightness = Tightness::atom;

  std::string at_least(Tightness needed) const { return tightness < needed ? "(" + text + ")" : text; }
};

Phrase infix_phrase(const std::string& word, const Phrase& left, const Phrase& right) {
  using enum Tightness;
  if (word == "^") return {left.at_least(atom) + word + right.at_least(negation), power};
  if (word == "*" || word == "/") return {left.at_least(product) + word + right.at_least(negation), product};
  const bool adds = word == "+" || word == "-";
  return {fmt::format("{} {} {}", left.at_least(sum), word, right.at_least(adds ? product : sum)),
          adds ? sum : comparison};
}

Phrase phrase_of(const Token& token, const Phrase* operands) {
  switch (token.kind) {
    case Token::Kind::number:
      return {exact_text(token.number)};
    case Token::Kind::name:
      return {token.word};
    case Token::Kind::negation:
      return {"-" + operands[0].at_least(Tightness::negation), Tightness::negation};
    case Token::Kind::infix:
      return infix_phrase(token.word, operands[0], operands[1]);
    case Token::Kind::call:
      break;
  }
  std::vector<std::string> arguments(token.operands);
  for (std::size_t i = 0; i < token.operands; ++i) arguments[i] = operands[i].text;
  return {fmt::format("{}({})", token.word, join(arguments))};
}

}  // namespace

FormulaError::FormulaError(std::string key, std::string_view text, std::size_t place,
                           const std::string& message)
    : SettingError(std::move(key), message),
      offset(place),
      line(1 + std::ranges::count(text.substr(0, place), '\n')),
      column(place - text.substr(0, place).rfind('\n')) {}  // on the first line, npos acts as −1

NameError::NameError(std::string key, const std::string& declared, const std::string& reason)
    : SettingError(std::move(key), quote_text(declared) + " " + reason), name(declared) {}

void Source::fail(std::size_t offset, const std::string& message) const {
  throw FormulaError(key, text, offset, message);
}

bool Source::mentions(std::string_view name) const {
  for (const Statement& statement : statements) {
    for (const Token& token : statement.postfix) {
      if (token.kind == Token::Kind::name && token.word == name) return true;
    }
  }
  return false;
}

bool Source::assigns(std::string_view name) const {
  return std::ranges::any_of(statements, [&](const Statement& each) { return each.target == name; });
}

std::string Source::canonical() const {
  std::vector<std::string> lines;
  lines.reserve(statements.size());
  for (const Statement& statement : statements) {
    std::vector<Phrase> stack;
    for (const Token& token : statement.postfix) {
      const std::size_t first = stack.size() - token.operands;
      Phrase phrase = phrase_of(token, stack.data() + first);
      stack.resize(first);
      stack.push_back(std::move(phrase));
    }
    lines.push_back(
        fmt::format("{}{}{}", statement.target, statement.target.empty() ? "" : " = ", stack[0].text));
  }
  return join(lines, "; ");
}

}  // namespace momenta::formulas
