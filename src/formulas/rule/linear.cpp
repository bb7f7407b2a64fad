#include "formulas/rule/linear.hpp"

#include <algorithm>
#include <limits>

#include "formulas/rule/matrix.hpp"

namespace momenta::formulas {
namespace {

/// Whether p′ takes in the gradient whenever `direct`, a coefficient of g in the move, is not zero.
bool can_pass_through_buffer(BoundRule& rule, Node rate, Node direct) {
  if (direct == Graph::zero) return true;
  const Nodes at_rest = rule.graph.substitute({rate, direct}, {{rule.h, Graph::zero}});
  return never_zero(rule.graph, rate, {rule.h}) &&
         (at_rest[1] == Graph::zero || never_zero(rule.graph, at_rest[0], {}));
}

}  // namespace

bool is_linear(const BoundRule& rule) {
  const Nodes unknowns = joined({rule.u, rule.g}, rule.memory(&BoundRule::Memory::before));
  if (!rule.counters.empty() || degree(rule.graph, rule.outputs(), unknowns) == Degree::nonlinear)
    return false;
  NodeMap zeros;
  for (const Node unknown : unknowns) zeros[unknown] = Graph::zero;
  const Nodes at_zero = Graph(rule.graph).substitute(rule.outputs(), zeros);
  return !rule.graph.uses(rule.outputs(), Op::dot) &&
         std::ranges::all_of(at_zero, [](Node x) { return x == Graph::zero; });
}

std::optional<double> stability_limit(const BoundRule& rule, double h) {
  if (!is_linear(rule)) return std::nullopt;
  // On curvature q, g = q·at, and a step multiplies (u, the states) by a matrix.
  Graph graph = rule.graph;
  const Node q = graph.input(false);
  const Nodes images = graph.substitute(joined({rule.next}, rule.memory(&BoundRule::Memory::after)),
                                        {{rule.g, graph.multiply(q, rule.at)}});
  const Nodes matrix = jacobian(graph, images, joined({rule.u}, rule.memory(&BoundRule::Memory::before)));
  const auto stable = [&](double curvature) {
    const Vector entries = graph.evaluate(matrix, {{q, curvature}, {rule.h, h}, {rule.n, n_infinite}});
    return spectral_radius(entries) <= 1 + 1e-12;
  };
  double low = 0;
  double high = 0x1p-20 / h;
  for (; stable(high); high *= 1.25) {
    if (high * h > 0x1p60) return std::numeric_limits<double>::infinity();
    low = high;
  }
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (stable(middle) ? low : high) = middle;
  }
  // Below this, growth is too slow to tell from rounding.
  return low * h < 1e-9 ? 0 : low;
}

std::optional<LinearStep> LinearStep::of(const BoundRule& bound) {
  if (bound.states.size() > 1 || !is_linear(bound)) return std::nullopt;
  BoundRule rule = bound;
  Graph& graph = rule.graph;
  const BoundRule::Memory p =
      rule.states.empty() ? BoundRule::Memory{"du", graph.input(true), rule.move} : rule.states[0];
  const auto coefficient = [&](Node of, Node input) {
    return derivative(graph, {of}, {{input, Graph::one}})[0];
  };
  const auto reads_u = [&](Node node) { return coefficient(node, rule.u) != Graph::zero; };
  if (p.start != Graph::zero || std::ranges::any_of(rule.outputs(), reads_u)) return std::nullopt;

  // move = before·p + after·p′ + direct·g, and the last term is rewritten with g = (decay·p − p′)/rate.
  const Node new_p = graph.input(true);
  const Node move = graph[p.after].vector ? graph.substitute({rule.move}, {{p.after, new_p}})[0] : rule.move;
  const Node decay = coefficient(p.after, p.before);
  const Node rate = graph.scale(-1, coefficient(p.after, rule.g));
  const Node direct = coefficient(move, rule.g);
  if (reads_u(move) || !can_pass_through_buffer(rule, rate, direct)) return std::nullopt;
  const Node share = graph.make(Op::select, direct, graph.divide(direct, rate), Graph::zero);
  const Nodes step = {coefficient(rule.ahead, p.before), decay, rate,
                      graph.add(coefficient(move, p.before), graph.multiply(share, decay)),
                      graph.subtract(coefficient(move, new_p), share)};
  LinearStep linear;
  linear.coefficients_ = Program(graph, {rule.n, rule.h}, step);
  return linear;
}

Step LinearStep::operator()(double n, double h) const {
  const std::array inputs = {n, h};
  std::array<double, 5> c{};
  coefficients_(inputs.data(), c.data());
  return {.look_ahead = c[0], .decay = c[1], .rate = c[2], .move_before = c[3], .move_after = c[4]};
}

bool LinearStep::depends_on_n() const {
  return std::ranges::count(coefficients_.loads, 0, &Program::Load::input) > 0;
}

}  // namespace momenta::formulas
