#include "formulas/derivative.hpp"

#include <algorithm>

#include "core/random.hpp"
#include "formulas/formula.hpp"

namespace momenta::formulas {
namespace {

/// At a tie, a variable below this counts as 0. Its powers may have underflowed, and made the tie.
constexpr double negligible = 1e-50;
/// Short series are fast, and are enough unless their first terms cancel.
constexpr std::array<std::size_t, 2> series_lengths = {2, 10};
constexpr int directions_tried = 32;

bool nearly_equal(const Series::Term& x, const Series::Term& y) {
  const double difference = std::abs(x.factor - y.factor);
  return std::isfinite(difference) && difference <= x.noise + y.noise + 1e-12 + 1e-9 * std::abs(x.factor);
}

/// What is 0 at a tie of this node. no_node if it is smooth wherever it has a finite derivative.
Node distance_to_tie(Graph& graph, Node node) {
  const auto [a, b, c] = graph[node].operands;
  switch (graph[node].op) {
    case Op::min:
    case Op::max:
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::not_equal:
      return graph.subtract(a, b);
    case Op::floor:
      return graph.subtract(a, node);
    case Op::power:
      return graph[b].op == Op::constant && graph[b].value == std::floor(graph[b].value) ? no_node : a;
    case Op::select:
    case Op::sqrt:
    case Op::abs:
    case Op::sign:
      return a;
    default:
      return no_node;
  }
}

/// How many parts of phi are at a tie. A test that is constant in pieces, such as x > 0 within an `if`, is
/// often 0, but its ties are those of its own parts.
Node count_of_ties(Graph& graph, Node phi, const Nodes& variables) {
  Nodes distances;
  for (const Node node : graph.reachable({phi})) distances.push_back(distance_to_tie(graph, node));
  std::erase(distances, no_node);
  NodeMap direction;
  for (const Node variable : variables) direction[variable] = graph.input(false);
  const Nodes rates = derivative(graph, distances, direction);
  Node count = Graph::zero;
  for (std::size_t k = 0; k < distances.size(); ++k) {
    if (rates[k] != Graph::zero) count = graph.add(count, graph.make(Op::equal, distances[k], Graph::zero));
  }
  return count;
}

}  // namespace

Derivative::Derivative(Graph& graph, const Nodes& inputs, Node phi, const Nodes& components)
    : phi_(graph, inputs, {phi}), results_(joined(components, {phi})), direction_(components.size()) {
  const Nodes variables(inputs.begin(), inputs.begin() + std::ssize(components));
  const Node ties = count_of_ties(graph, phi, variables);
  may_tie_ = ties != Graph::zero;
  chain_rule_ = Program(graph, inputs, may_tie_ ? joined(components, {ties}) : components);

  Nodes place(graph.size());
  for (const Node node : graph.reachable(results_)) {
    place[node] = static_cast<Node>(steps_.size());
    Graph::Entry& step = steps_.emplace_back(graph[node]);
    for (Node& operand : step.operands) operand = operand == no_node ? place[node] : place[operand];
    if (step.op == Op::input)
      step.value = static_cast<double>(std::ranges::find(inputs, node) - inputs.begin());
  }
  for (Node& result : results_) result = place[result];

  // No formula has a tie all along a random direction. Its components are positive, so that one side stays
  // where sqrt(x) + sqrt(y) has a value.
  RandomStream random(0, Purpose::synthetic);
  for (double& x : direction_) x = 1 + random.uniform();
}

bool Derivative::is_clear_of_ties(const double* inputs, View out) const {
  std::array<double, max_variables + 1> values;
  chain_rule_(inputs, values.data());
  bool is_trusted = values[out.size()] == 0;
  for (std::size_t i = 0; i < out.size(); ++i) {
    out[i] = values[i];
    is_trusted = is_trusted && !std::isnan(values[i]);
  }
  return is_trusted;
}

Derivative::Limits Derivative::limits(const double* inputs, ConstView direction, double sign) const {
  std::vector<Series> series(steps_.size());
  Limits found(results_.size());
  for (const std::size_t length : series_lengths) {
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      const Graph::Entry& step = steps_[k];
      const auto [a, b, c] = step.operands;
      if (step.op == Op::constant) {
        series[k] = Series::line(step.value);
      } else if (step.op != Op::input) {
        series[k] = series_of(step.op, series[a], series[b], series[c], length);
      } else if (const auto i = static_cast<std::size_t>(step.value); i < direction.size()) {
        series[k] = Series::line(std::abs(inputs[i]) < negligible ? 0 : inputs[i], sign * direction[i]);
      } else {
        series[k] = Series::line(inputs[i]);
      }
    }
    std::ranges::transform(results_, found.begin(), [&](Node result) { return series[result].limit(); });
    if (std::ranges::none_of(found, [](const Series::Term& x) { return std::isnan(x.factor); })) break;
  }
  double phi = 0;
  phi_(inputs, &phi);
  if (!nearly_equal(found.back(), {.factor = phi})) return {};
  found.pop_back();
  return found;
}

bool Derivative::by_limits(const double* inputs, View out) const {
  const Limits ahead = limits(inputs, direction_, 1);
  const Limits behind = limits(inputs, direction_, -1);
  if (ahead.empty() && behind.empty()) return false;
  bool is_found = true;
  for (std::size_t i = 0; i < out.size(); ++i) {
    const Series::Term& x = (ahead.empty() ? behind : ahead)[i];
    const Series::Term& y = (behind.empty() ? ahead : behind)[i];
    const double mean = (x.factor + y.factor) / 2;
    // Where the chain rule is right, its value stays, with all that a negligible variable adds to it.
    const bool agrees = std::abs(out[i] - mean) <= x.noise + y.noise + 1e10 * negligible;
    if (!agrees && !std::isnan(mean)) out[i] = mean;
    is_found = is_found && !std::isnan(mean);
  }
  return is_found;
}

bool Derivative::exists_at(const double* inputs) const {
  Vector direction(direction_.size());
  if (Vector unused = direction; by_chain_rule(inputs, unused)) return true;
  const Limits first = limits(inputs, direction_, 1);
  RandomStream random(1, Purpose::synthetic);
  for (int trial = 0; trial < directions_tried; ++trial) {
    for (double& x : direction) x = random.symmetric(1);
    for (const double sign : {1, -1}) {
      if (!std::ranges::equal(first, limits(inputs, direction, sign), nearly_equal)) return false;
    }
  }
  return !first.empty();
}

}  // namespace momenta::formulas
