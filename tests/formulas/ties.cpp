// Derivatives at points where a part of a formula has none, against closed forms.
#include "core/settings.hpp"

#include "formulas/rule/flows.hpp"
#include "support.hpp"

using namespace momenta;
using namespace momenta::formulas;
using namespace momenta::test;

namespace {

struct Derivatives {
  Vector gradient;
  Vector hessian;  ///< xx, xy, yx, yy
};

Derivatives derivatives_of(const std::string& text, const Vector& u) {
  const FormulaObjective phi({"x", "y"}, text, {});
  Derivatives found{Vector(2), Vector(4)};
  phi.gradient(u, found.gradient);
  phi.hessian_vector(u, Vector{1, 0}, View(found.hessian).first(2));
  phi.hessian_vector(u, Vector{0, 1}, View(found.hessian).last(2));
  return found;
}

void check_derivatives(const std::string& text, const Vector& u, const Derivatives& expected) {
  const Derivatives found = derivatives_of(text, u);
  const double allowed = 1e-12 * (1 + largest_size(expected.gradient) + largest_size(expected.hessian));
  BOOST_TEST(distance(found.gradient, expected.gradient) < allowed, text << ": " << to_text(found.gradient));
  BOOST_TEST(distance(found.hessian, expected.hessian) < allowed, text << ": " << to_text(found.hessian));
}

std::string warning_of(const std::string& text, const Vector& u) {
  return FormulaObjective({"x", "y"}, text, {}).warning_at_start(u);
}

struct TieCase {
  std::string phi;
  Vector u;
  Derivatives expected;
};

std::string with_part(const std::string& form, const std::string& part) {
  std::string text;
  for (const char c : form) text += c == '@' ? "(" + part + ")" : std::string(1, c);
  return text;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(ties)

BOOST_AUTO_TEST_CASE(a_formula_that_is_smooth_as_a_whole_has_its_true_derivatives) {
  const std::string r = "sqrt(x^2 + y^2)";
  const Vector origin = {0, 0};
  const std::vector<TieCase> cases = {
      {"max(x, 0) + log(1 + exp(-abs(x)))", origin, {{0.5, 0}, {0.25, 0, 0, 0}}},
      {"y*(max(0, x) + log(1 + exp(-abs(x))))", {0, 3}, {{1.5, std::log(2)}, {0.75, 0.5, 0.5, 0}}},
      {"max(x, y) + log(exp(x - max(x, y)) + exp(y - max(x, y)))",
       {800, 800},
       {{0.5, 0.5}, {0.25, -0.25, -0.25, 0.25}}},
      {"max(x, y)*min(x, y)", {2, 2}, {{2, 2}, {0, 1, 1, 0}}},
      {"abs(x)^2 + abs(y - 1)^3", {0, 1}, {{0, 0}, {2, 0, 0, 0}}},
      {"x*sign(x)*abs(x) + max(y, 0)^2 + min(y, 0)^2", origin, {{0, 0}, {2, 0, 0, 2}}},
      {"(x - floor(x))^2 + 2*x*floor(x) - floor(x)^2", {3, 0}, {{6, 0}, {2, 0, 0, 0}}},
      {r + "^2", origin, {{0, 0}, {2, 0, 0, 2}}},
      {r + "^2", {1e-200, -1e-170}, {{0, 0}, {2, 0, 0, 2}}},  // the squares underflow
      {r + "^3", origin, {{0, 0}, {0, 0, 0, 0}}},
      {"cos(3*" + r + ")", origin, {{0, 0}, {-9, 0, 0, -9}}},
      {with_part("@*tanh(@) + log(cosh(@))", r), origin, {{0, 0}, {3, 0, 0, 3}}},
      {with_part("if(@ == 0, 1, sin(@)/@)", r), origin, {{0, 0}, {-1.0 / 3, 0, 0, -1.0 / 3}}},
      {with_part("if(@ <= 1, @^2/2, @ - 0.5)", r), origin, {{0, 0}, {1, 0, 0, 1}}},
      {"if(x, (exp(x) - 1)/x, 1)", origin, {{0.5, 0}, {1.0 / 3, 0, 0, 0}}},
      {"(abs(x/3 - 0.1/3)^3)^(2/3)", {0.1, 0}, {{0, 0}, {2.0 / 9, 0, 0, 0}}},
      {"((x^2 + y^2)^0.25)^4", origin, {{0, 0}, {2, 0, 0, 2}}},
      {"x + exp(-1/x^2)", origin, {{1, 0}, {0, 0, 0, 0}}},
      {"x + if(x == 0, 0, x^4*log(abs(x)))", origin, {{1, 0}, {0, 0, 0, 0}}},
      {"y + abs(x)^(3 + y)", origin, {{0, 1}, {0, 0, 0, 0}}}};
  for (const auto& [phi, u, expected] : cases) {
    check_derivatives(phi, u, expected);
    BOOST_TEST(warning_of(phi, u) == "", phi);
  }
}

BOOST_AUTO_TEST_CASE(two_spellings_of_a_smooth_function_agree_inside_any_other) {
  const std::vector<std::pair<std::string, std::string>> spellings = {
      {"max(@, 0) + log(1 + exp(-abs(@)))", "log(1 + exp(@))"},
      {"abs(@) + log((1 + exp(-2*abs(@)))/2)", "log(cosh(@))"},
      {"sign(@)*(1 - exp(-2*abs(@)))/(1 + exp(-2*abs(@)))", "tanh(@)"},
      {"exp(min(@, 0))/(1 + exp(-abs(@)))", "1/(1 + exp(-@))"},
      {"cos(sqrt(@^2))", "cos(@)"},
      {"2^max(@, 0)*2^min(@, 0)", "2^@"}};
  const std::vector<std::string> parts = {"x - 0.3", "7*(x - 0.3) - (y + 2)/3", "sin(x*y) - sin(0.3*y)",
                                          "(x - 0.3)*(y + 2)", "1e3*(y + 2)"};
  const Vector u = {0.3, -2};
  for (const auto& [stable, plain] : spellings) {
    for (const std::string& part : parts) {
      for (const char* outer : {"@", "y*@^2", "sqrt(2 + x*@)", "(2 + @)^(x + @)", "tanh(@ + x)/cosh(y*@)"}) {
        check_derivatives(with_part(outer, with_part(stable, part)), u,
                          derivatives_of(with_part(outer, with_part(plain, part)), u));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_missing_derivative_is_the_mean_of_two_sides_and_the_user_is_told) {
  const std::vector<TieCase> kinks = {
      {"abs(x) + y^2", {0, 1}, {{0, 2}, {0, 0, 0, 2}}},
      {"max(x, y)", {1, 1}, {{0.5, 0.5}, {0, 0, 0, 0}}},
      {"max(x, 0) + log(1 + exp(-abs(x))) + 0.1*abs(x) + abs(y)", {0, 0}, {{0.5, 0}, {0.25, 0, 0, 0}}},
      {"if(x < 1, 3*x, x^2)", {1, 0}, {{2, 0}, {2, 0, 0, 0}}},  // it jumps, so only one side counts
      {"sqrt(x)^2 + sqrt(y)^4", {0, 0}, {{1, 0}, {0, 0, 0, 2}}}};
  for (const auto& [phi, u, expected] : kinks) {
    check_derivatives(phi, u, expected);
    check_start(warning_of(phi, u), "started where no derivative");
  }
  const std::vector<TieCase> joints = {
      {"x*abs(x)", {0, 0}, {{0, 0}, {0, 0, 0, 0}}},
      {"if(abs(x) <= 0.3, x^2/2, 0.3*(abs(x) - 0.15))", {-0.3, 0}, {{-0.3, 0}, {0.5, 0, 0, 0}}},
      {"min(abs(x), 1)*(abs(x) - min(abs(x), 1)/2)", {1, 0}, {{1, 0}, {0.5, 0, 0, 0}}}};
  for (const auto& [phi, u, expected] : joints) {
    check_derivatives(phi, u, expected);
    check_start(warning_of(phi, u), "started where no second derivative");
  }
  check_start(warning_of("abs(x*y)", {0, 0}), "started where no second derivative");
  BOOST_TEST(warning_of("abs(x) + max(x, y)", {1, 2}) == "");
}

BOOST_AUTO_TEST_CASE(an_infinite_derivative_is_not_taken_as_zero) {
  BOOST_TEST(std::isinf(derivatives_of("sqrt(x)", {0, 0}).gradient[0]));
  const Derivatives cone = derivatives_of("sqrt(x^2 + y^2)", {0, 0});
  BOOST_TEST(cone.gradient == (Vector{0, 0}));
  BOOST_TEST(std::isinf(cone.hessian[0]));
}

BOOST_AUTO_TEST_CASE(a_tie_in_one_variable_leaves_the_bits_of_another) {
  for (const double y : {0.7, 1e-80}) {
    BOOST_TEST(derivatives_of("abs(x)^2 + sin(y)^2/3", {0, y}).gradient[1] ==
               derivatives_of("sin(y)^2/3", {0, y}).gradient[1]);
  }
}

BOOST_AUTO_TEST_CASE(a_rule_that_settles_on_a_kink_has_no_corrected_flow) {
  const auto facts_for = [](const std::string& move) {
    const std::string step =
        "m = 0.9*m + 0.1*g; v = 0.99*v + 0.01*g^2; s = 0.9*s + 0.1*(g - m)^2; u = u - h*";
    return Flows(Rule({.state = {{"m"}, {"s"}, {"v"}}, .step = step + move}).bind(), 1e-4).facts();
  };
  for (const char* move : {"max(m, g)", "m/sqrt(max(v, g^2) + 1)", "m/(1 + abs(g - m))", "m/(sqrt(s) + 1)"}) {
    BOOST_TEST(facts_for(move).no_limit_flow == "", move);
    check_start(facts_for(move).no_corrected_flow, "its steady state lies on a kink");
  }
  for (const char* move : {"m/(sqrt(v) + 1e-8)", "max(m, 2*g)", "m/(1 + abs(g - m)^2)", "m/sqrt(s + 1e-8)"})
    BOOST_TEST(facts_for(move).no_corrected_flow == "", move);
  const RuleText amsgrad = {
      .state = {{"v"}, {"top"}},
      .step = "v = 0.99*v + 0.01*g^2; top = max(top, v); u = u - h*g/(sqrt(top) + 1e-8)"};
  check_start(Flows(Rule(amsgrad).bind(), 1e-4).facts().no_limit_flow, "its memory does not fade");
}

BOOST_AUTO_TEST_SUITE_END()
