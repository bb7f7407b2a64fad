#include "formulas/calculus.hpp"

#include <algorithm>
#include <stdexcept>

namespace momenta::formulas {
namespace {

bool is_staircase(Op op) {
  return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal || op == Op::sign ||
         op == Op::floor;
}

/// The rate of change of y, from those of its operands.
Node chain_rule(Graph& f, Node y, Node da, Node db, Node dc) {
  const auto [a, b, c] = f[y].operands;
  const auto unless_zero = [&](Node test, Node value) {
    return f.make(Op::select, test, value, Graph::zero);
  };
  switch (f[y].op) {
    case Op::add:
      return f.add(da, db);
    case Op::subtract:
      return f.subtract(da, db);
    case Op::multiply: {
      const Node first = f.multiply(da, b);
      return f.add(first, f.multiply(db, a));
    }
    case Op::divide:
      return f.divide(f.subtract(da, f.multiply(db, y)), b);
    case Op::power: {
      // The tests keep 0·∞ out of the derivatives of x^0 and 0^x.
      const Node by_base = unless_zero(b, f.multiply(b, f.make(Op::power, a, f.subtract(b, Graph::one))));
      const Node by_exponent = unless_zero(a, f.multiply(y, f.make(Op::log, a)));
      const Node first = f.multiply(da, by_base);
      return f.add(first, f.multiply(db, by_exponent));
    }
    case Op::select:
      return f.make(Op::select, a, db, dc);
    case Op::min:
      return f.make(Op::select, f.make(Op::less, b, a), db, da);
    case Op::max:
      return f.make(Op::select, f.make(Op::less, a, b), db, da);
    case Op::sqrt:
      return unless_zero(y, f.scale(0.5, f.divide(da, y)));
    case Op::exp:
      return f.multiply(da, y);
    case Op::log:
      return f.divide(da, a);
    case Op::abs:
      return f.multiply(da, f.make(Op::sign, a));
    case Op::sin:
      return f.multiply(da, f.make(Op::cos, a));
    case Op::cos:
      return f.scale(-1, f.multiply(da, f.make(Op::sin, a)));
    case Op::tanh:
      return f.multiply(da, f.subtract(Graph::one, f.multiply(y, y)));
    case Op::cosh:
      return f.multiply(da, f.make(Op::sinh, a));
    case Op::sinh:
      return f.multiply(da, f.make(Op::cosh, a));
    default:
      throw std::logic_error("dot and hessian have no derivative within one component");
  }
}

/// The signs that a value may have.
struct Signs {
  bool negative = true;
  bool zero = true;
  bool positive = true;

  bool only_positive() const { return !negative && !zero; }
};

/// If the product of x and y is a square times something, as (c*g)*g is, that something. Otherwise no_node.
Node beside_square(const Graph& graph, Node x, Node y) {
  if (x == y) return Graph::one;
  for (const auto& [product, factor] : {std::pair{x, y}, {y, x}}) {
    const auto [a, b, c] = graph[product].operands;
    if (graph[product].op == Op::multiply && (a == factor || b == factor)) return a == factor ? b : a;
  }
  return no_node;
}

Signs signs_of(const Graph& graph, const Graph::Entry& entry, const std::vector<Signs>& known) {
  const auto of = [&](int i) { return known[std::max(entry.operands[i], Graph::zero)]; };
  auto [a, b, c] = std::array{of(0), of(1), of(2)};
  switch (entry.op) {
    case Op::constant:
      return {entry.value<0, entry.value == 0, entry.value> 0};
    case Op::subtract:
      std::swap(b.negative, b.positive);
      [[fallthrough]];
    case Op::add:
      return {a.negative || b.negative,
              (a.zero && b.zero) || (a.negative && b.positive) || (a.positive && b.negative),
              a.positive || b.positive};
    case Op::multiply:
      if (const Node rest = beside_square(graph, entry.operands[0], entry.operands[1]); rest != no_node) {
        return {known[rest].negative, a.zero || b.zero, known[rest].positive};
      }
      [[fallthrough]];
    case Op::divide:
      return {(a.negative && b.positive) || (a.positive && b.negative), a.zero || b.zero,
              (a.positive && b.positive) || (a.negative && b.negative)};
    case Op::select:
      return {b.negative || c.negative, b.zero || c.zero, b.positive || c.positive};
    case Op::power:
      return {a.negative, a.zero, true};
    case Op::sqrt:
    case Op::abs:
      return {false, a.zero, true};
    case Op::exp:
    case Op::cosh:
      return {false, false, true};
    default:
      return {};
  }
}

std::vector<Signs> possible_signs(const Graph& graph, const Nodes& roots, const Nodes& positive) {
  std::vector<Signs> signs(graph.size());
  for (const Node node : positive) signs[node] = {false, false, true};
  for (const Node node : graph.reachable(joined(roots, {Graph::one}))) {
    if (graph[node].op != Op::input) signs[node] = signs_of(graph, graph[node], signs);
  }
  return signs;
}

}  // namespace

Nodes derivative(Graph& graph, const Nodes& roots, const NodeMap& direction) {
  Nodes rates(graph.size(), Graph::zero);
  for (const auto& [input, rate] : direction) rates[input] = rate;
  for (const Node node : graph.reachable(roots)) {
    const auto of = [&](int i) { return rates[std::max(graph[node].operands[i], Graph::zero)]; };
    const bool moves = of(0) != Graph::zero || of(1) != Graph::zero || of(2) != Graph::zero;
    if (moves && !is_staircase(graph[node].op)) rates[node] = chain_rule(graph, node, of(0), of(1), of(2));
  }
  Nodes results = roots;
  for (Node& node : results) node = rates[node];
  return results;
}

Degree degree(const Graph& graph, const Nodes& roots, const Nodes& unknowns) {
  std::vector<int> degrees(graph.size());
  for (const Node node : unknowns) degrees[node] = 1;
  int highest = 0;
  for (const Node node : graph.reachable(roots)) {
    const auto of = [&](int i) { return degrees[std::max(graph[node].operands[i], Graph::zero)]; };
    const Op op = graph[node].op;
    const int largest = std::max({of(0), of(1), of(2)});
    const bool keeps = op == Op::add || op == Op::subtract || op == Op::hessian ||
                       (op == Op::select && of(0) == 0) || (op == Op::divide && of(1) == 0) ||
                       (op == Op::multiply && std::min(of(0), of(1)) == 0);
    if (largest > 0) degrees[node] = keeps ? largest : 2;
    highest = std::max(highest, degrees[node]);
  }
  return static_cast<Degree>(highest);
}

bool never_zero(const Graph& graph, Node root, const Nodes& positive) {
  return !possible_signs(graph, {root}, positive)[root].zero;
}

Smoothness smoothness(const Graph& graph, const Nodes& roots) {
  const std::vector<Signs> signs = possible_signs(graph, roots, {});
  Smoothness found = Smoothness::smooth;
  for (const Node node : graph.reachable(roots)) {
    const Op op = graph[node].op;
    const auto [a, b, c] = graph[node].operands;
    if (is_staircase(op) || op == Op::select) return Smoothness::jumps;
    const bool root =
        op == Op::sqrt ||
        (op == Op::power && (graph[b].op != Op::constant || graph[b].value != std::floor(graph[b].value)));
    if (op == Op::min || op == Op::max || ((root || op == Op::abs) && !signs[a].only_positive())) {
      found = Smoothness::kinks;
    }
  }
  return found;
}

}  // namespace momenta::formulas
