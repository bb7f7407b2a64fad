#include "fuzz/formula.hpp"

#include <algorithm>
#include <stdexcept>

#include "core/text.hpp"
#include "formulas/equation.hpp"
#include "formulas/review.hpp"
#include "formulas/rule/flows.hpp"
#include "formulas/rule/linear.hpp"
#include "formulas/rule/stepper.hpp"

namespace momenta::test {
namespace {

using namespace formulas;

void require_property(bool holds, const std::string& property) {
  if (!holds) throw std::logic_error("this does not hold: " + property);
}

bool same_numbers(ConstView x, ConstView y) {
  return std::ranges::equal(x, y,
                            [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); });
}

/// The canonical text is its own canonical text.
void check_canonical(Source (*parse)(std::string, std::string), const std::string& text) {
  const std::string canonical = parse("", text).canonical();
  if (canonical.size() > max_length) return;
  try {
    require_property(parse("", canonical).canonical() == canonical, "the canonical text is stable");
  } catch (const InputError&) {
    require_property(false, "the canonical text parses");
  }
}

void copy_as_hessian(ConstView w, View out) { std::ranges::copy(w, out.begin()); }

void try_objective(const std::string& text) {
  check_canonical(parse_formula, text);
  const FormulaObjective phi({"x", "y"}, text, {{"b", 3}});
  const Vector u = {0.3, -1.7};
  Vector out(2);
  phi.gradient(u, out);
  phi.hessian_vector(u, u, out);
  // Most ties are at small whole numbers.
  for (const Vector& tie : {Vector{0, 0}, Vector{1, 1}}) {
    phi.gradient(tie, out);
    phi.hessian_vector(tie, u, out);
  }
  // Compiled with fused instructions and shared registers, it has the value that folding constants gives.
  const FormulaObjective folded({"unused"}, text, {{"b", 3}, {"x", u[0]}, {"y", u[1]}});
  const double value = phi.value(u);
  require_property(!std::isfinite(value) || !std::isfinite(folded.value(u)) ||
                       text.find('^') != std::string::npos || value == folded.value(u),
                   "compiling keeps the value");
}

void try_rule(const std::string& text) {
  check_canonical(parse_assignments, text);
  RuleText rule{.parameters = {{"b", 0.5}}, .state = {{"m"}}, .step = text};
  if (parse_assignments("step", text).assigns("k")) rule.counters = {"k"};
  const BoundRule bound = Rule(rule).bind();
  const Doubts doubts = review(rule, {});
  for (const FormulaError& doubt : doubts.in_text)
    require_property(doubt.offset <= text.size(), "a warning is within the text");
  const Vector start = {0.5, -1, 2, 0, 1e-3, 7, -4};
  const auto after_step = [&](std::size_t block_size) {
    Stepper stepper(bound);
    Vector arrays((1 + max_states) * start.size(), 0.25);
    stepper.begin(Stage::update, 3, 0.1);
    for (std::size_t pass = 0; pass < stepper.passes(Stage::update); ++pass) {
      Vector sums(stepper.sums(Stage::update, pass));
      for (std::size_t i = 0; i < start.size(); i += block_size) {
        Block<double> block{.count = block_size, .u = &arrays[i], .g = &start[i]};
        for (std::size_t k = 0; k < max_states; ++k) block.states[k] = &arrays[(1 + k) * start.size() + i];
        stepper.run(Stage::update, pass, block, sums);
      }
      stepper.end(Stage::update, pass, sums);
    }
    return arrays;
  };
  require_property(same_numbers(after_step(1), after_step(start.size())), "blocks change nothing");

  if (const auto linear = LinearStep::of(bound)) {
    (*linear)(0, 0.1);
    require_property(is_linear(bound), "a rule that fits a Step is linear");
  }
  Flows flows(bound, 0.1, start.size());
  Vector slope(start.size());
  if (!flows.facts().no_corrected_flow.empty()) return;
  flows.corrected_flow(0.1, start, start, copy_as_hessian, slope);
  if (const std::string printed = join(flows.equations(true), "\n");
      !printed.empty() && printed.size() <= max_length) {
    try {
      const Equation equation({}, printed);
    } catch (const InputError&) {
      require_property(false, "the printed flow parses");
    }
  }
}

void try_equation(const std::string& text) {
  RightHandSide equation(Equation({{"v", "-g"}}, text), {{"b", 0.5}}, 1);
  Vector y = {1, 0};
  const Vector g = {2};
  Vector slope(2);
  equation.start(0.1, y, g, copy_as_hessian);
  equation(1, 0.1, y, g, copy_as_hessian, slope);
}

}  // namespace

bool fuzz_formula(std::string_view input) {
  bool accepted = false;
  for (const auto attempt : {try_objective, try_rule, try_equation}) {
    try {
      attempt(std::string(input));
      accepted = true;
    } catch (const FormulaError& error) {
      require_property(error.offset <= input.size() && error.column <= error.offset + 1,
                       "an error is within the text");
    } catch (const InputError&) {
      continue;  // it is too large
    }
  }
  return accepted;
}

}  // namespace momenta::test
