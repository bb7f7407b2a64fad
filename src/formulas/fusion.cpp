#include "formulas/fusion.hpp"

#include <algorithm>
#include <optional>
#include <string_view>

namespace momenta::formulas {
namespace {

/// An instruction's formula, with each operation before its operands. `~` is a square root.
struct Pattern {
  std::string_view text;
  Op op;
};

/// The first that fits is taken.
constexpr Pattern patterns[] = {
    {"+*ab*c*dd", Op::ab_plus_cdd},     {"+*ab*cd", Op::ab_plus_cd},
    {"+*a~bc", Op::a_root_b_plus_c},    {"+*abc", Op::ab_plus_c},
    {"+~ab", Op::root_a_plus_b},        {"-*ab*cd", Op::ab_minus_cd},
    {"-a/*bcd", Op::a_minus_bc_over_d}, {"-*abc", Op::ab_minus_c},
    {"-c*ab", Op::c_minus_ab},          {"**abc", Op::abc},
};

constexpr std::pair<char, Op> pattern_signs[] = {
    {'+', Op::add}, {'-', Op::subtract}, {'*', Op::multiply}, {'/', Op::divide}, {'~', Op::sqrt}};

/// How far a pattern has been found in a graph.
struct Fit {
  std::string_view rest;
  std::array<Node, 4> operands = {no_node, no_node, no_node, no_node};
  Nodes computed;
};

/// Goes on with `node` as the next formula of the pattern.
std::optional<Fit> fit_of(const Graph& graph, const std::vector<bool>& may_absorb, Node node, Fit fit) {
  const char sign = fit.rest.front();
  fit.rest.remove_prefix(1);
  const auto* operation = std::ranges::find(pattern_signs, sign, &std::pair<char, Op>::first);
  if (operation == std::end(pattern_signs)) {
    Node& operand = fit.operands[sign - 'a'];
    if (operand != no_node && operand != node) return std::nullopt;
    operand = node;
    return fit;
  }
  const Op op = graph[node].op;
  if (op != operation->second || !(fit.computed.empty() || may_absorb[node])) return std::nullopt;
  fit.computed.push_back(node);
  const auto with = [&](Node first, Node second) {
    const std::optional<Fit> half = fit_of(graph, may_absorb, first, fit);
    return half && second != no_node ? fit_of(graph, may_absorb, second, *half) : half;
  };
  const auto [a, b, unused] = graph[node].operands;
  const std::optional<Fit> found = with(a, b);
  return !found && (op == Op::add || op == Op::multiply) ? with(b, a) : found;
}

}  // namespace

std::vector<Fused> fused_instructions(const Graph& graph, const Nodes& order, const Nodes& outputs) {
  std::vector<int> users(graph.size());
  for (const Node node : outputs) ++users[node];
  for (const Node node : order) {
    for (const Node operand : graph[node].operands) {
      if (operand != no_node) ++users[operand];
    }
  }
  std::vector<bool> may_absorb(graph.size());
  for (const Node node : order) may_absorb[node] = users[node] == 1;

  std::vector<bool> is_computed(graph.size());
  const auto instruction_for = [&](Node result) -> Fused {
    for (const Pattern& pattern : patterns) {
      const std::optional<Fit> fit = fit_of(graph, may_absorb, result, {pattern.text});
      if (!fit) continue;
      for (const Node node : fit->computed) is_computed[node] = true;
      return {pattern.op, result, {fit->operands.begin(), std::ranges::find(fit->operands, no_node)}};
    }
    const Graph::Entry& entry = graph[result];
    return {entry.op, result, {entry.operands.begin(), std::ranges::find(entry.operands, no_node)}};
  };
  std::vector<Fused> list;
  for (const Node result : Nodes(order.rbegin(), order.rend())) {
    if (!is_computed[result]) list.push_back(instruction_for(result));
  }
  std::ranges::reverse(list);
  return list;
}

}  // namespace momenta::formulas
