// What a typed rule or equation is allowed to say, but its author probably did not mean. It follows the names
// in the text, so no finding depends on the values of the parameters.
#pragma once

#include <string>
#include <vector>

#include "formulas/equation.hpp"
#include "formulas/rule/rule.hpp"

namespace momenta::formulas {

/// Each is a FormulaError or a NameError, which says where it is.
struct Doubts {
  std::vector<FormulaError> in_text;
  std::vector<NameError> of_names;
};

/// For a text that Rule accepts. A parameter is also in use if one of `equations` reads it.
Doubts review(const RuleText& rule, const std::vector<Equation>& equations);
Doubts review(const Equation& equation);

}  // namespace momenta::formulas
