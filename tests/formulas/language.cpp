#include <numbers>

#include "core/random.hpp"
#include "core/text.hpp"
#include "formulas/equation.hpp"
#include "formulas/scope.hpp"
#include "support.hpp"

using namespace momenta;
using namespace momenta::formulas;
using namespace momenta::test;

BOOST_AUTO_TEST_CASE(operators_have_the_usual_precedence) {
  const std::map<std::string, double> cases = {{"1/9", 1.0 / 9},
                                               {"-3^2", -9},
                                               {"2^3^2", 512},
                                               {"2^-2", 0.25},
                                               {"2^-1*4", 2},
                                               {"1 - 2 - 3", -4},
                                               {"8/4/2", 1},
                                               {"1 + 2*3", 7},
                                               {"(1 + 2)*3", 9},
                                               {"0^0", 1},
                                               {"1 + 1 == 2", 1},
                                               {"3 > 2", 1},
                                               {"2 >= 3", 0},
                                               {"2 <= 2", 1},
                                               {"2 < 2", 0},
                                               {"1 != 1", 0},
                                               {"if(1 < 2, 5, 1/0)", 5},
                                               {"- -+2", 2},
                                               {"1.e1 + .5 # 7\n + 2E-1", 10.7},
                                               {"min(1, 2) + max(3, 4)", 5},
                                               {"floor(-1.5)*sign(-3)*abs(-2)", 4},
                                               {"pi", std::numbers::pi},
                                               {"cosh(1)", std::cosh(1.0)},
                                               {"0.1234567890123456789", 0.1234567890123456789}};
  for (const auto& [text, value] : cases) BOOST_TEST(constant_value("h", text) == value, text);
}

BOOST_AUTO_TEST_CASE(mistakes_in_a_formula_have_a_place) {
  const std::map<std::string, std::string> cases = {
      {"", "h:1:1: expected a number"},
      {"1 +\n  * 2", "h:2:3: expected a number"},
      {"(1 + 2", "h:1:7: expected an operator or \")\""},
      {"2 pi", "h:1:3: expected an operator"},
      {"2**3", "h:1:2: write a power with \"^\""},
      {"1 < 2 < 3", "h:1:7: a < b < c can mean"},
      {"1 # é\n+ é", "h:2:3: this character is not plain ASCII"},
      {"1e999", "h:1:1: this number is outside"},
      {"1/0", "h:1:1: this formula does not give a finite number"},
      {"2*sqr(2)", "h:1:3: unknown function \"sqr\"; did you mean \"sqrt\"?"},
      {"min(1)", "h:1:1: min takes 2 arguments, not 1"},
      {"1 + exp", "h:1:5: \"exp\" is a function"},
      {"norm(2)", "h:1:1: norm needs a vector"}};
  for (const auto& each : cases) check_start(error_of([&] { constant_value("h", each.first); }), each.second);
}

BOOST_AUTO_TEST_CASE(nesting_and_length_have_limits) {
  const auto nested = [](std::size_t depth) {
    return std::string(depth, '(') + "1" + std::string(depth, ')');
  };
  BOOST_TEST(constant_value("h", nested(64)) == 1);
  check_start(error_of([&] { constant_value("h", nested(65)); }),
              "h:1:66: a formula may be nested at most 64 deep");
  check_start(error_of([&] { constant_value("h", std::string(9000, '-') + "1"); }),
              "h:1:66: a formula may be nested");
  std::string sum = "x ";
  while (sum.size() < max_length) sum += "+x";
  BOOST_TEST(FormulaObjective({"x"}, sum, {}).value(Vector{1}) == 5000);
  check_start(error_of([&] { constant_value("h", sum + " "); }),
              "h:1:10001: a formula may have at most 10000");

  // Written out, this would have 2⁵⁰⁰ terms.
  std::string doubling = "x = g;";
  for (int i = 0; i < 500; ++i) doubling += "x = x*sin(x);";
  BOOST_TEST(Rule({.step = doubling + "u = u - x"}).bind().graph.size() < 1100U);
}

BOOST_AUTO_TEST_CASE(mistakes_in_a_rule_have_a_place) {
  const std::string step = "u = u - h*g";
  const std::vector<std::pair<RuleText, std::string>> cases = {
      {{.parameters = {{"lambda", 1}}, .step = "\nu = u + lamda*du"},
       "step:2:9: unknown name \"lamda\"; did you mean \"lambda\"?"},
      {{.step = "p = 0.9*p - g\nu = u + p"}, "step:1:9: \"p\" is read before it is assigned"},
      {{.step = "p = g"}, "step:1:1: the step never assigns u"},
      {{.step = "u = u - h g"}, "step:1:11: expected an operator or a new assignment"},
      {{.step = "u -= h*g"}, "step:1:1: there is no -=; write u = u - (...)"},
      {{.step = "u - h*g"}, "step:1:1: expected an assignment"},
      {{.step = step, .at = "b = 0.9; u + b*du"}, "at:1:3: at is one formula"},
      {{.step = "u = u - lr*g"}, "step:1:9: unknown name \"lr\"; did you mean \"h\"?"},
      {{.step = "u = u - h*g(u + du)"}, "step:1:11: unknown function \"g\"; write g for the gradient"},
      {{.step = "u = u - phi*g"}, "step:1:9: a formula cannot read phi"},
      {{.step = "u = u - phi(u)*g"}, "step:1:9: a formula cannot read phi"},
      {{.step = "u' = -g"}, "step:1:1: only the equations of a model have primes"},
      {{.step = "u = u - hessian(g)"}, "step:1:9: only the equations of a model can use hessian"},
      {{.step = step + "\n g = 1"}, "step:2:2: \"g\" cannot be assigned"},
      {{.step = "h = 1"}, "step:1:1: \"h\" cannot be assigned"},
      {{.step = "n = 1"}, "step:1:1: \"n\" cannot be assigned"},
      {{.step = "du = g"}, "step:1:1: \"du\" cannot be assigned"},
      {{.step = "exp = 1"}, "step:1:1: \"exp\" is reserved"},
      {{.parameters = {{"b", 0}}, .step = "b = 1"}, "step:1:1: \"b\" cannot be assigned"},
      {{.parameters = {{"b", 0}}, .counters = {"k"}, .step = step + "\nk = k + b*g"},
       "step:2:11: this is a vector"},
      {{.step = step, .at = "u - h*g"}, "at:1:7: \"g\" does not exist yet"},
      {{.step = "y = u; u = y", .at = "y"}, "at:1:1: \"y\" does not exist yet"},
      {{.state = {{"m"}, {"z", "2*m"}}, .step = step}, "state.z:1:3: \"m\" does not exist yet"},
      {{.state = {{"z", "g"}}, .step = step}, "state.z:1:1: \"g\" does not exist yet"},
      {{.step = step, .time_step = "2*h"}, "time_step:1:1: time_step must be"},
      {{.parameters = {{"pi", 3}}, .step = step}, "parameters.pi: \"pi\" is reserved"},
      {{.parameters = {{"t", 3}}, .step = step}, "parameters.t: \"t\" is reserved"},
      {{.parameters = {{"a-b", 3}}, .step = step}, "parameters.a-b: \"a-b\" cannot be a name"},
      {{.state = {{"du"}}, .step = step}, "state.du: \"du\" is reserved"},
      {{.state = {{"m"}}, .counters = {"m"}, .step = step}, "counters: \"m\" is reserved or already in use"},
      {{.state = std::vector<StateText>(16), .step = "u = du"}, "state: there may be at most 16"}};
  for (const auto& each : cases) check_start(error_of([&] { return Rule(each.first); }), each.second);
}

BOOST_AUTO_TEST_CASE(mistakes_in_an_equation_have_a_place) {
  const std::map<std::string, std::string> cases = {
      {"u' = v", "equations:1:1: there is no equation for v'"},
      {"h*u'' + u' = -g", "equations:1:1: write an equation of second order as two"},
      {"u'' = -u' - g", "equations:1:1: write an equation of second order as two"},
      {"u' = v\nv'' = -g", "equations:2:1: write an equation of second order as two"},
      {"u' = v\nv' = -u''", "equations:2:9: write an equation of second order as two"},
      {"u' = v\nv = g", "equations:2:1: an equation sets the derivative of v"},
      {"u' = v\nw' = g", "equations:2:1: w' is not the derivative"},
      {"u' = v\nv' = g\nu' = g", "equations:3:1: u' has two equations"},
      {"t = 1; u' = v; v' = g", "equations:1:1: \"t\" cannot be assigned"},
      {"u' = v\nv' = -lambda*v", "equations:2:7: unknown name \"lambda\""},
      {"u' = v\nv' = hessian(mu)", "equations:2:6: hessian needs a vector"}};
  for (const auto& each : cases) {
    check_start(error_of([&] {
                  return RightHandSide(Equation({{"v"}}, each.first), {{"mu", 1}}, 2);
                }),
                each.second);
  }
}

// These texts enter run ids.
BOOST_AUTO_TEST_CASE(canonical_texts_never_change) {
  const Rule rule(
      {.parameters = {{"b", 1}, {"a", 2}},
       .state = {{"z", "(u)"}, {"m"}},
       .counters = {"k"},
       .step =
           " m=((b*m))+ 1.0e-8*g # note\n\nu = u-(h*m - -(a^2)^-k)/(2*(3/z)) ;k=if((k>=1)<2,+0.50,100000)"});
  BOOST_TEST(rule.canonical() ==
             "parameters: a, b | state: m = 0, z = u | counters: k | at: u | step: m = b*m + 1e-08*g; "
             "u = u - (h*m - -(a^2)^-k)/(2*(3/z)); k = if((k >= 1) < 2, 0.5, 1e+05) | time_step: h");
  BOOST_TEST(Equation({{"v", "-g"}}, "u'=v v'=-(g+v)").canonical() ==
             "state: v = -g | equations: u' = v; v' = -(g + v)");
}

BOOST_AUTO_TEST_CASE(a_schedule_knows_what_it_mentions) {
  const Schedule schedule("(1 - n/steps) * 0.5^floor(epoch)");
  BOOST_TEST(schedule(25, 2.5, 100) == 0.1875);
  BOOST_TEST(schedule.mentions("steps"));
  BOOST_TEST(!Schedule("1/(1 + n) # steps").mentions("steps"));
}

BOOST_AUTO_TEST_CASE(an_equation_gives_its_right_hand_side) {
  const Equation equation({{"v", "hessian(g) + u"}},
                          "u' = v/norm(v); w = hessian(hessian(u')); v' = -mu*t*v - g - sqrt(h)*w");
  RightHandSide rhs(equation, {{"mu", 3}}, 2);
  const HessianProduct hessian = [](ConstView w, View out) {
    out[0] = w[1];
    out[1] = 2 * w[0];
  };
  const Vector g = {1, 2};
  Vector y = {1, 2, 0, 0};
  Vector slope(rhs.size());
  rhs.start(0.25, y, g, hessian);
  BOOST_TEST(y == (Vector{1, 2, 3, 4}));
  rhs(2, 0.25, y, g, hessian, slope);
  BOOST_TEST(distance(slope, Vector{0.6, 0.8, -19.6, -26.8}) < 1e-14);
}

namespace {

/// Finite and not too steep for |x|, |y| < 1.
std::string random_formula(RandomStream& random, int depth) {
  static const std::vector<std::string> leaves = {"x", "y", "x", "y", "0.7", "2"};
  static const std::vector<std::string> forms = {"(@ + @)",
                                                 "(@ - @)",
                                                 "@*@",
                                                 "-@",
                                                 "(@/(2 + @^2))",
                                                 "(@^3)",
                                                 "((1.5 + sin(@))^cos(@))",
                                                 "sqrt(1 + @^2)",
                                                 "exp(tanh(@))",
                                                 "log(cosh(@))",
                                                 "abs(@ + 0.123)",
                                                 "min(@, 0.31 + @)",
                                                 "max(@, 0.17 + @)",
                                                 "if(@ < 0.29, @, @)",
                                                 "(sign(@ + 0.11)*floor(@ + 0.13))"};
  if (depth == 0) return leaves[random.below(leaves.size())];
  std::string text;
  for (const char c : forms[random.below(forms.size())]) {
    text += c == '@' ? "(" + random_formula(random, depth - 1) + ")" : std::string(1, c);
  }
  return text;
}

}  // namespace

BOOST_AUTO_TEST_CASE(derivatives_match_differences) {
  RandomStream random(1, Purpose::synthetic);
  for (int trial = 0; trial < 500; ++trial) {
    const std::string text = random_formula(random, 1 + trial % 4);
    const FormulaObjective phi({"x", "y"}, text, {});
    const Vector u = {random.symmetric(1), random.symmetric(1)};
    const Vector w = {random.symmetric(1), random.symmetric(1)};
    constexpr double e = 1e-6;
    const Vector above = {u[0] + e * w[0], u[1] + e * w[1]};
    const Vector below = {u[0] - e * w[0], u[1] - e * w[1]};
    Vector g(2), product(2), g_above(2), g_below(2);
    phi.gradient(u, g);
    phi.hessian_vector(u, w, product);
    phi.gradient(above, g_above);
    phi.gradient(below, g_below);
    const double allowed = 1e-8 * (1 + std::abs(phi.value(u)) + largest_size(g) + largest_size(product));
    BOOST_TEST(
        std::abs((phi.value(above) - phi.value(below)) / (2 * e) - g[0] * w[0] - g[1] * w[1]) < allowed,
        text);
    for (const int i : {0, 1})
      BOOST_TEST(std::abs((g_above[i] - g_below[i]) / (2 * e) - product[i]) < allowed, text);
  }
}

BOOST_AUTO_TEST_CASE(kinks_and_unused_branches_add_nothing_to_a_derivative) {
  const FormulaObjective phi({"x"}, "abs(x) + sign(x) + if(x > 1, log(x - 1), 3*x) + x^2.5", {});
  Vector g(1);
  phi.gradient(Vector{0}, g);
  BOOST_TEST(g[0] == 3);
}

BOOST_AUTO_TEST_CASE(a_root_is_smooth_where_its_argument_is_positive) {
  const auto is_smooth = [](const char* text) {
    Graph graph;
    Scope scope(graph);
    scope.input("x", false);
    const Node root = scope.build(parse_formula("phi", text));
    return smoothness(graph, {root}) == Smoothness::smooth;
  };
  for (const char* text : {"sqrt(1 + x^2)", "sqrt(0.1*x*x + 1)", "(1 + x^4)^0.25", "abs(exp(x))"})
    BOOST_TEST(is_smooth(text), text);
  for (const char* text : {"sqrt(x^2)", "sqrt(1 - 0.1*x*x)", "sqrt(1 + x^3)", "abs(x)"})
    BOOST_TEST(!is_smooth(text), text);
}
