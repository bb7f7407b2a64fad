#include <functional>

#include "core/iterate.hpp"
#include "core/random.hpp"
#include "formulas/equation.hpp"
#include "formulas/rule/flows.hpp"
#include "formulas/rule/linear.hpp"
#include "formulas/rule/stepper.hpp"
#include "support.hpp"
#include "support/allocations.hpp"

using namespace momenta;
using namespace momenta::formulas;
using namespace momenta::test;

namespace {

/// A schedule that begins at 0.
double scheduled_rate(int n) { return 0.01 * (n % 7); }

/// Runs a rule beside `step`, which gets n, h, a component's gradient, and its u and two numbers of memory.
void check_against(const std::string& name, const Values& values,
                   const std::function<void(int, double, double, double&, double&, double&)>& step) {
  const FormulaObjective phi = rosenbrock(1);
  Vector u = {-0.5, 0.8}, g(2), m(2), v(2);
  RuleIterate iterate(named_rule(name, values), u, 0.01);
  for (int n = 0; n < 30; ++n) {
    phi.gradient(u, g);
    for (const int i : {0, 1}) step(n, scheduled_rate(n), g[i], u[i], m[i], v[i]);
    iterate.advance(phi, n, scheduled_rate(n));
  }
  BOOST_TEST(distance(iterate.position(), u) < 1e-13, name);
}

/// Three steps on 1000 components with g = at, cut into blocks. Returns all arrays and counters.
template <class T>
std::vector<T> stepped_in_blocks(const BoundRule& rule, std::size_t block_size) {
  constexpr std::size_t size = 1000;
  Stepper stepper(rule);
  std::vector<T> memory((2 + stepper.states()) * size);
  RandomStream random(3, Purpose::synthetic);
  for (std::size_t i = 0; i < size; ++i) memory[i] = i % 17 == 0 ? 0 : static_cast<T>(random.symmetric(2));
  const auto run = [&](Stage stage, int n) {
    stepper.begin(stage, n, 0.75);
    for (std::size_t pass = 0; pass < stepper.passes(stage); ++pass) {
      Vector sums(stepper.sums(stage, pass));
      for (std::size_t i = 0; i < size; i += block_size) {
        Block<T> block{.count = std::min(block_size, size - i),
                       .u = &memory[i],
                       .at = &memory[size + i],
                       .g = &memory[size + i]};
        for (std::size_t k = 0; k < stepper.states(); ++k) block.states[k] = &memory[(2 + k) * size + i];
        stepper.run(stage, pass, block, sums);
      }
      stepper.end(stage, pass, sums);
    }
  };
  run(Stage::start, 0);
  for (int n = 0; n < 3; ++n) {
    run(Stage::look_ahead, n);
    run(Stage::update, n);
  }
  memory.insert(memory.end(), stepper.counters().begin(), stepper.counters().end());
  return memory;
}

BoundRule rule_with_norms() {
  return Rule({.state = {{"z", "u/norm(u)"}},
               .counters = {"k"},
               .step = "d = g/norm(g); z = z - d*dot(d, z)/2; u = u - h*tanh(z); k = k + dot(u, u)",
               .at = "u + z/norm(z)"})
      .bind();
}

}  // namespace

BOOST_AUTO_TEST_CASE(bundled_rules_follow_their_algorithms) {
  check_against("gd", {}, [](int, double h, double g, double& u, double&, double&) { u -= h * g; });
  for (const Values& p :
       {Values{{"lambda", 0.9}, {"dampening", 0.3}, {"nesterov", 0}, {"weight_decay", 0.1}},
        Values{{"lambda", 0}, {"dampening", 0.3}, {"nesterov", 0}, {"weight_decay", 0}},
        Values{{"lambda", 0.8}, {"dampening", 0}, {"nesterov", 1}, {"weight_decay", 0.1}}}) {
    check_against("sgd", p, [&](int n, double h, double g, double& u, double& b, double&) {
      g += p.at("weight_decay") * u;
      if (p.at("lambda") != 0) {
        b = n == 0 ? g : p.at("lambda") * b + (1 - p.at("dampening")) * g;
        g = p.at("nesterov") != 0 ? g + p.at("lambda") * b : b;
      }
      u -= h * g;
    });
  }
  check_against("rmsprop", {{"weight_decay", 0.1}},
                [](int, double h, double g, double& u, double&, double& v) {
                  g += 0.1 * u;
                  v = 0.99 * v + 0.01 * g * g;
                  u -= h * g / (std::sqrt(v) + 1e-8);
                });
  const auto adam = [](int n, double h, double g, double& u, double& m, double& v) {
    m = 0.9 * m + 0.1 * g;
    v = 0.999 * v + 0.001 * g * g;
    u -= h * (m / (1 - std::pow(0.9, n + 1))) / (std::sqrt(v / (1 - std::pow(0.999, n + 1))) + 1e-8);
  };
  check_against(
      "adam", {{"weight_decay", 0.1}},
      [&](int n, double h, double g, double& u, double& m, double& v) { adam(n, h, g + 0.1 * u, u, m, v); });
  check_against("adamw", {}, [&](int n, double h, double g, double& u, double& m, double& v) {
    u *= 1 - h * 0.01;
    adam(n, h, g, u, m, v);
  });
  check_against("lion", {{"weight_decay", 0.1}}, [](int, double h, double g, double& u, double& m, double&) {
    u -= h * (std::copysign(1, 0.9 * m + 0.1 * g) + 0.1 * u);
    m = 0.99 * m + 0.01 * g;
  });
  check_against("qhm", {}, [](int, double h, double g, double& u, double& m, double&) {
    m = 0.999 * m + 0.001 * g;
    u -= h * (0.3 * g + 0.7 * m);
  });
}

BOOST_AUTO_TEST_CASE(restarts_need_one_pass_and_reset_the_counter) {
  const BoundRule rule = named_rule("nag-restart");
  BOOST_TEST(Stepper(rule).passes(Stage::update) == 1U);
  BOOST_TEST(rule.time_step(0.25) == 0.5);
  const FormulaObjective phi = rosenbrock(1);
  Iterate plain({-0.5, 0.8}, {});
  RuleIterate iterate(rule, plain.position(), 0.05);
  double k = 0;
  int restarts = 0;
  for (int n = 0; n < 100; ++n) {
    const double lambda = k / (k + 3);
    Vector g(2);
    phi.gradient(Vector{plain.position()[0] + lambda * plain.momentum()[0],
                        plain.position()[1] + lambda * plain.momentum()[1]},
                 g);
    plain.advance(phi, {.look_ahead = lambda, .decay = lambda, .rate = 0.05, .move_after = 1});
    k = g[0] * plain.momentum()[0] + g[1] * plain.momentum()[1] > 0 ? 0 : k + 1;
    restarts += k == 0 ? 1 : 0;
    iterate.advance(phi, n, 0.05);
    BOOST_TEST(iterate.counters()[0] == k);
  }
  BOOST_TEST(restarts > 0);
  BOOST_TEST(distance(iterate.position(), plain.position()) < 1e-13);
}

BOOST_AUTO_TEST_CASE(norms_are_known_before_they_are_used) {
  const BoundRule rule = rule_with_norms();
  const Stepper stepper(rule);
  BOOST_TEST(stepper.passes(Stage::start) == 2U);
  BOOST_TEST(stepper.passes(Stage::look_ahead) == 2U);
  BOOST_TEST(stepper.passes(Stage::update) == 3U);
  // z starts as (0.6, 0.8), which is also the direction of g, so the step halves it.
  RuleIterate iterate(rule, Vector{3, 4}, 1);
  iterate.advance(FormulaObjective({"x", "y"}, "x^2 + y^2", {}), 0, 1);
  const Vector expected = {3 - std::tanh(0.3), 4 - std::tanh(0.4)};
  BOOST_TEST(distance(iterate.position(), expected) < 1e-15);
  BOOST_TEST(std::abs(iterate.counters()[0] - expected[0] * expected[0] - expected[1] * expected[1]) < 1e-14);
}

BOOST_AUTO_TEST_CASE(bits_do_not_depend_on_blocks) {
  for (const BoundRule& rule :
       {named_rule("adamw"), named_rule("lion"), named_rule("nag-restart"), rule_with_norms()}) {
    const Vector wide = stepped_in_blocks<double>(rule, 1000);
    const std::vector<float> narrow = stepped_in_blocks<float>(rule, 1000);
    for (const std::size_t size : {1, 2, 5, 7, 64, 301}) {
      BOOST_TEST((stepped_in_blocks<double>(rule, size) == wide), size);
      BOOST_TEST((stepped_in_blocks<float>(rule, size) == narrow), size);
    }
    BOOST_TEST(distance(Vector(narrow.begin(), narrow.end()), wide) <
               1e-5 * distance(wide, Vector(wide.size())));
  }
}

BOOST_AUTO_TEST_CASE(linear_rules_with_one_buffer_become_steps) {
  const FormulaObjective phi = rosenbrock(1);
  for (const BoundRule& rule :
       {named_rule("gd"), named_rule("sgd"), named_rule("sgd", {{"dampening", 0.3}}),
        named_rule("sgd", {{"nesterov", 1}}), named_rule("sgd", {{"lambda", 0}}), named_rule("qhm"),
        named_rule("momentum", {{"a", 0.3}}), named_rule("momentum-du", {{"a", 0.9}}), named_rule("wilson"),
        named_rule("nag-schedule"),
        Rule({.state = {{"p"}}, .step = "p = 0.9*p - h*g; u = u + 0.9*p - h*g"}).bind()}) {
    const LinearStep step = LinearStep::of(rule).value();
    Iterate plain({-0.5, 0.8}, {});
    RuleIterate iterate(rule, plain.position(), 0.01);
    for (int n = 0; n < 30; ++n) {
      plain.advance(phi, step(n, scheduled_rate(n)));
      iterate.advance(phi, n, scheduled_rate(n));
    }
    BOOST_TEST(distance(iterate.position(), plain.position()) < 1e-12);
    if (!rule.states.empty()) BOOST_TEST(distance(iterate.states(), plain.momentum()) < 1e-12);
  }
  BOOST_TEST(!LinearStep::of(named_rule("sgd")).value().depends_on_n());
  BOOST_TEST(LinearStep::of(named_rule("nag-schedule")).value().depends_on_n());
  for (const BoundRule& rule :
       {named_rule("sgd", {{"weight_decay", 0.1}}), named_rule("adam"), named_rule("lion"),
        named_rule("two-buffers"), named_rule("nag-restart"), named_rule("qhm", {{"beta", 1}}),
        Rule({.step = "u = u - h*g + sign(g)"}).bind(), Rule({.step = "u = u - h*g + h"}).bind(),
        Rule({.step = "u = u - h*g", .at = "2*u"}).bind(),
        Rule({.state = {{"p"}}, .step = "p = p/2 + h*g; u = u - p - g"}).bind(),
        Rule({.state = {{"p", "u"}}, .step = "p = p/2 - g; u = u + h*p"}).bind()}) {
    BOOST_TEST(!LinearStep::of(rule).has_value());
  }
}

BOOST_AUTO_TEST_CASE(heavy_ball_ends_in_the_cycle_of_lessard_recht_and_packard) {
  const FormulaObjective phi({"x"}, "if(x < 1, 12.5*x^2, if(x < 2, x^2/2 + 24*x - 12, 12.5*x^2 - 24*x + 36))",
                             {});
  RuleIterate iterate(named_rule("momentum-du", {{"lambda", constant_value("lambda", "4/9")}}), Vector{3.3},
                      1.0 / 9);
  Vector cycle(3);
  for (int n = 0; n < 600; ++n) {
    iterate.advance(phi, n, 1.0 / 9);
    cycle[n % 3] = iterate.position()[0];
  }
  std::rotate(cycle.begin(), std::ranges::min_element(cycle), cycle.end());
  BOOST_TEST(distance(cycle, Vector{-2208.0 / 1225, 2592.0 / 1225, 792.0 / 1225}) < 1e-9);
}

BOOST_AUTO_TEST_CASE(evaluation_allocates_nothing) {
  const std::size_t at_first = allocations;
  const FormulaObjective phi = rosenbrock(1);
  const Vector u = {-0.5, 0.8};
  const HessianProduct hessian = [&](ConstView w, View out) { phi.hessian_vector(u, w, out); };
  RuleIterate adam(named_rule("adam"), u, 0.1);
  RuleIterate with_norms(rule_with_norms(), u, 0.1);
  Stepper stepper(named_rule("gd"));
  std::vector<float> weights(1000);
  const LinearStep linear = LinearStep::of(named_rule("qhm")).value();
  const Schedule schedule("1/(1 + n)");
  Flows flows(named_rule("adam"), 0.1, 2);
  RightHandSide equation(Equation({}, "u' = -hessian(g)"), {}, 2);
  Vector out(2);
  const std::size_t when_made = allocations;
  adam.advance(phi, 0, schedule(0, 0, 1));
  with_norms.advance(phi, 0, phi.value(u));
  stepper.begin(Stage::update, 0, linear(0, 0.1).rate);
  stepper.run(Stage::update, 0,
              Block<float>{.count = weights.size(), .u = weights.data(), .g = weights.data()});
  stepper.end(Stage::update, 0);
  flows.corrected_flow(0.1, u, u, hessian, out);
  equation(0, 0.1, u, u, hessian, out);
  const std::size_t at_last = allocations;
  BOOST_TEST(when_made > at_first);
  BOOST_TEST(at_last == when_made);
}

BOOST_AUTO_TEST_CASE(a_bias_correction_that_has_ended_changes_no_bit) {
  const FormulaObjective phi = rosenbrock(1);
  // The second rule hides its n from the shortcut.
  const auto rule = [](const std::string& count) {
    return Rule({.step = "u = u - h*g/(1 - 0.5^" + count + ")/(1 - 0.9^" + count + ")"}).bind();
  };
  for (int n = 0; n < 500; ++n) {
    RuleIterate quick(rule("(n + 1)"), Vector{0, 0}, 1);
    RuleIterate plain(rule("abs(n + 1)"), Vector{0, 0}, 1);
    quick.advance(phi, n, 1);
    plain.advance(phi, n, 1);
    BOOST_TEST_REQUIRE(quick.position()[0] == plain.position()[0], "at n = " << n);
  }
}
