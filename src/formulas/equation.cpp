#include "formulas/equation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "formulas/scope.hpp"

namespace momenta::formulas {

Equation::Equation(const std::vector<StateText>& state, const std::string& equations)
    : states(parse_states(state, 0)), source(parse_assignments("equations", equations)) {
  std::vector<std::string> slopes = {"u'"};
  for (const State& each : states) slopes.push_back(each.name + "'");
  std::set<std::string> given;
  for (const auto& [target, offset, postfix] : source.statements) {
    if (std::ranges::count(slopes, target + "'") > 0) {
      source.fail(offset, fmt::format("an equation sets the derivative of {0}; write {0}' = ...", target));
    }
    if (!target.ends_with('\'')) continue;
    if (std::ranges::count(slopes, target) == 0) {
      source.fail(
          offset,
          fmt::format("{} is not the derivative of u or of a state; add {} to state, or write one of {}",
                      target, quote_text(target.substr(0, target.size() - 1)), join(slopes)));
    }
    if (!given.insert(target).second) source.fail(offset, target + " has two equations; keep one");
  }
  for (const std::string& slope : slopes) {
    if (!given.contains(slope))
      source.fail(0, fmt::format("there is no equation for {0}; add {0} = ...", slope));
  }
}

std::string Equation::canonical() const {
  return fmt::format("state: {} | equations: {}", canonical_states(states), source.canonical());
}

bool Equation::mentions(std::string_view name) const {
  return source.mentions(name) ||
         std::ranges::any_of(states, [&](const State& each) { return each.start.mentions(name); });
}

RightHandSide::RightHandSide(const Equation& equation, const Values& parameters, std::size_t dimension)
    : dimension_(dimension), vectors_(1 + equation.states.size()) {
  Graph graph;
  Scope scope(graph);
  scope.allow_hessian();
  Pipeline::Layout start{.arrays = {scope.input("g", true), scope.input("u", true)},
                         .numbers = {scope.input("t", false), scope.input("h", false)}};
  for (const auto& [name, value] : parameters) scope.declare("equations", name, graph.constant(value), false);
  Scope at_start = scope;
  for (const State& state : equation.states) {
    start.arrays.push_back(graph.input(true));
    scope.declare(state.start.key, state.name, start.arrays.back(), true);
    at_start.hide(state.name, "does not exist yet: a starting value may use u, g, h and parameters");
  }
  const Nodes unknowns = start.arrays;
  const std::size_t output = unknowns.size();
  start.arrays.resize(output + vectors_, no_node);
  Pipeline::Layout slope = start;

  const Scope given = scope;
  const Source& source = equation.source;
  for (const Statement& statement : source.statements) {
    if (given.has(statement.target)) {
      source.fail(statement.offset,
                  quote_text(statement.target) + " cannot be assigned; choose another name");
    }
    Typed value = scope.build(source, statement);
    value.vector = value.vector || statement.target.ends_with('\'');
    scope.assign(source, statement, value);
  }
  slope.stores.push_back({output, scope["u'"].node});
  for (std::size_t k = 1; k < vectors_; ++k) {
    const State& state = equation.states[k - 1];
    start.stores.push_back({output + k, at_start.build(state.start)});
    slope.stores.push_back({output + k, scope[state.name + "'"].node});
  }
  for (const Pipeline::Store& store : slope.stores)
    is_affine_ = is_affine_ && degree(graph, {store.value}, unknowns) != Degree::nonlinear;
  start_ = Pipeline(graph, start);
  slope_ = Pipeline(graph, slope);
  const std::size_t more = 2 * std::max(start_.hessian_products(), slope_.hessian_products());
  arrays_.resize(output + vectors_ + more);
  products_.resize(more * dimension);
}

void RightHandSide::start(double h, View y, ConstView g, const HessianProduct& hessian) {
  // y may also be the output: only an array that a pipeline reads under the same name is written early.
  run(start_, 0, h, y, g, hessian, y);
}

void RightHandSide::operator()(double t, double h, ConstView y, ConstView g, const HessianProduct& hessian,
                               View slope) {
  run(slope_, t, h, y, g, hessian, slope);
}

void RightHandSide::run(Pipeline& pipeline, double t, double h, ConstView y, ConstView g,
                        const HessianProduct& hessian, View out) {
  lay_out({g, y, out, products_}, dimension_, arrays_.data());
  const std::array numbers = {t, h};
  pipeline.run_all(numbers.data(), arrays_.data(), dimension_, &hessian);
}

}  // namespace momenta::formulas
