#pragma once

#include <boost/test/unit_test.hpp>

#include "formulas/rule/rule.hpp"
#include "methods/method.hpp"

namespace momenta::test {

inline formulas::FormulaObjective rosenbrock(double b) {
  return {{"x", "y"}, "(1 - x)^2 + b*(y - x^2)^2", {{"b", b}}};
}

/// A bundled rule, or one of those that the reference values name.
inline formulas::BoundRule named_rule(const std::string& name, const formulas::Values& values = {}) {
  std::map<std::string, formulas::RuleText> texts = {
      {"momentum",
       {.parameters = {{"lambda", 0.9}, {"a", 0}},
        .state = {{"p"}},
        .step = "p = lambda*p - h*g; u = u + p",
        .at = "u + a*p"}},
      {"momentum-du",
       {.parameters = {{"lambda", 0.9}, {"a", 0}}, .step = "u = u + lambda*du - h*g", .at = "u + a*du"}},
      {"two-buffers",
       {.parameters = {{"b1", 0.5}, {"b2", 0.8}},
        .state = {{"p"}, {"q"}},
        .step = "p = b1*p - g; q = b2*q - g; u = u + h*(p + q)/2"}},
      {"smooth-adam",
       {.parameters = {{"beta1", 0.6}, {"beta2", 0.8}, {"eps", 0.1}, {"decay", 0}},
        .state = {{"m"}, {"v"}},
        .step = "m = beta1*m + (1 - beta1)*g; v = beta2*v + (1 - beta2)*g^2; u = u - h*(m/sqrt(v + eps) + "
                "decay*u)"}},
      {"wilson",
       {.parameters = {{"mu", 1}},
        .state = {{"v"}},
        .step = "e = exp(-2*sqrt(mu*h)); u = u + (1 - e)/(2*sqrt(mu))*v; v = e*v - sqrt(h)*g",
        .at = "u + (1 - exp(-2*sqrt(mu*h)))/(2*sqrt(mu))*v",
        .time_step = "sqrt(h)"}},
      {"nag-schedule", {.step = "u = u + n/(n + 3)*du - h*g", .at = "u + n/(n + 3)*du"}}};
  for (const methods::Method& method : methods::all_methods()) texts.try_emplace(method.name, method.text);
  return formulas::Rule(texts.at(name)).bind(values);
}

/// "key:line:column: message", or "key: message", of the error that `action` throws.
template <class Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const formulas::FormulaError& error) {
    return error.key() + ":" + std::to_string(error.line) + ":" + std::to_string(error.column) + ": " +
           error.what();
  } catch (const SettingError& error) {
    return error.key() + ": " + error.what();
  }
  return "no error";
}

inline void check_start(const std::string& text, const std::string& start) {
  BOOST_TEST(text.substr(0, start.size()) == start);
}

}  // namespace momenta::test
