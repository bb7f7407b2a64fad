#include "formulas/rule/stepper.hpp"

namespace momenta::formulas {
namespace {

/// If `node` is 1 − β^(n + k) with 0 ≤ β < 1 and k ≥ 0, an n from which it rounds to 1. Otherwise infinity.
double end_of_bias_correction(const BoundRule& rule, Node node) {
  const Graph& graph = rule.graph;
  const auto is_number_below = [&](Node x, double bound) {
    return graph[x].op == Op::constant && graph[x].value >= 0 && graph[x].value < bound;
  };
  const auto [whole, power, unused] = graph[node].operands;
  if (graph[node].op != Op::subtract || whole != Graph::one || graph[power].op != Op::power) return HUGE_VAL;
  const Node base = graph[power].operands[0];
  const Node exponent = graph[power].operands[1];
  const auto [a, b, c] = graph[exponent].operands;
  const bool is_shifted = graph[exponent].op == Op::add && (a == rule.n || b == rule.n) &&
                          is_number_below(a == rule.n ? b : a, HUGE_VAL);
  if (!is_number_below(base, 1) || (exponent != rule.n && !is_shifted)) return HUGE_VAL;
  return 1 + std::ceil(-56 / std::log2(graph[base].value));
}

/// An n beyond which n changes no bit of a step. It may be infinite.
double last_distinct_step(const BoundRule& rule) {
  const Nodes roots = joined({rule.at, rule.next}, rule.memory(&BoundRule::Memory::after));
  Vector last(rule.graph.size());
  last[rule.n] = HUGE_VAL;
  for (const Node node : rule.graph.reachable(roots)) {
    for (const Node operand : rule.graph[node].operands) {
      if (operand != no_node) last[node] = std::max(last[node], last[operand]);
    }
    last[node] = std::min(last[node], end_of_bias_correction(rule, node));
  }
  double latest = 0;
  for (const Node root : roots) latest = std::max(latest, last[root]);
  return latest;
}

}  // namespace

Stepper::Stepper(const BoundRule& rule)
    : numbers_(2 + rule.counters.size()),
      states_(rule.states.size()),
      looks_ahead_(rule.at != rule.u),
      last_distinct_step_(last_distinct_step(rule)) {
  Pipeline::Layout start{.arrays = {rule.u, no_node, rule.g}, .numbers = {rule.n, rule.h}};
  for (const BoundRule::Memory& state : rule.states) start.arrays.push_back(state.before);
  for (const BoundRule::Memory& counter : rule.counters) start.numbers.push_back(counter.before);
  Pipeline::Layout look_ahead = start;
  Pipeline::Layout update = start;
  look_ahead.stores = {{1, rule.at}};
  update.stores = {{0, rule.next}};
  for (std::size_t k = 0; k < states_; ++k) {
    start.stores.push_back({3 + k, rule.states[k].start});
    update.stores.push_back({3 + k, rule.states[k].after});
  }
  for (const BoundRule::Memory& counter : rule.counters) update.results.push_back(counter.after);
  stages_ = {Pipeline(rule.graph, start), Pipeline(rule.graph, look_ahead), Pipeline(rule.graph, update)};
}

void Stepper::end(Stage stage, std::size_t pass, ConstView totals) {
  of(stage).end(pass, totals.data());
  if (pass + 1 == passes(stage)) keep_counters(stage);
}

RuleIterate::RuleIterate(const BoundRule& rule, ConstView start, double h)
    : stepper_(rule), dimension_(start.size()), memory_((3 + rule.states.size()) * dimension_) {
  lay_out({memory_}, dimension_, arrays_.data());
  std::ranges::copy(start, memory_.begin());
  stepper_.run_whole(Stage::start, 0, h, arrays_.data(), dimension_);
}

void RuleIterate::advance(const Objective& objective, double n, double h) {
  if (stepper_.looks_ahead()) stepper_.run_whole(Stage::look_ahead, n, h, arrays_.data(), dimension_);
  objective.gradient({arrays_[stepper_.looks_ahead() ? 1 : 0], dimension_}, {arrays_[2], dimension_});
  stepper_.run_whole(Stage::update, n, h, arrays_.data(), dimension_);
}

}  // namespace momenta::formulas
