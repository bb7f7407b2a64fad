// The text of a formula, parsed. Nothing here knows what a name means.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace momenta::formulas {

constexpr std::size_t max_length = 10000;  ///< bytes in one text
constexpr int max_nesting = 64;            ///< brackets, calls, signs and powers inside each other

/// A mistake at one place in a text. key() says which text, such as "step" or "state.z".
class FormulaError : public SettingError {
 public:
  FormulaError(std::string key, std::string_view text, std::size_t place, const std::string& message);

  std::size_t offset;  ///< bytes from the start of the text
  std::size_t line;    ///< from 1
  std::size_t column;  ///< from 1
};

/// A name that cannot be declared. key() says where, such as "counters" or "parameters.pi".
class NameError : public SettingError {
 public:
  NameError(std::string key, const std::string& declared, const std::string& reason);

  std::string name;
};

struct Token {
  enum class Kind { number, name, negation, infix, call };
  Kind kind = Kind::number;
  std::string word;  ///< the name, operator or function
  std::size_t offset = 0;
  double number = 0;
  std::size_t operands = 0;
};

struct Statement {
  std::string target;  ///< with its prime, if it has one; empty for a lone formula
  std::size_t offset = 0;
  std::vector<Token> postfix;  ///< each operator follows its operands, so that no reader needs recursion
};

struct Source {
  std::string key;
  std::string text;
  std::vector<Statement> statements;

  [[noreturn]] void fail(std::size_t offset, const std::string& message) const;
  bool mentions(std::string_view name) const;
  bool assigns(std::string_view name) const;
  /// The same for all texts that differ only in spacing, comments, needless brackets and the spelling of
  /// numbers. It parses to the same statements. It enters run ids, so it can never change.
  std::string canonical() const;
};

/// One formula, as a single statement without a target.
Source parse_formula(std::string key, std::string text);
/// Assignments `name = formula`. A line break is only spacing, and a ";" between two is allowed.
Source parse_assignments(std::string key, std::string text);

}  // namespace momenta::formulas
