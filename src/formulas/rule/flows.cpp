#include "formulas/rule/flows.hpp"

#include <algorithm>
#include <stdexcept>

#include "formulas/expansion.hpp"
#include "formulas/rule/linear.hpp"
#include "formulas/rule/matrix.hpp"
#include "formulas/rule/steady.hpp"

namespace momenta::formulas {
namespace {

bool all_close(const Vector& x, const Vector& y, double tolerance) {
  return std::ranges::equal(
      x, y, [&](double a, double b) { return !(std::abs(a - b) > tolerance * (1 + std::abs(a))); });
}

/// The step at n = ∞, linearised about its steady state: s′ = Ms + b·g, and move = cᵀs + d·g.
struct Analysis {
  Analysis(const BoundRule& bound, double rate)
      : rule(bound),
        graph(bound.graph),
        h(rate),
        samples(sample_points(bound, rate)),
        memory(bound.memory(&BoundRule::Memory::before)),
        outputs(graph.substitute(bound.outputs(), {{bound.n, graph.constant(n_infinite)}})),
        images(outputs.begin() + 2, outputs.end()),
        partial(eliminate(graph, memory, images, samples)),
        steady(solve_rest(graph, memory, images, partial, samples)),
        moving_matrix(jacobian(graph, images, memory)),
        matrix(settled(moving_matrix)) {}

  Nodes settled(const Nodes& nodes) { return graph.substitute(nodes, paired(memory, steady)); }

  /// W₀ = d + cᵀ(I − M)⁻¹b and W₁ = cᵀ(I − M)⁻²b, for `input` in the place of g.
  Nodes moments(Node input) {
    const Nodes once =
        solve_linear(graph, matrix, settled(derivative(graph, images, {{input, Graph::one}})), samples);
    const Nodes twice = solve_linear(graph, matrix, once, samples);
    NodeMap direction = paired(memory, once);
    direction[input] = Graph::one;
    return settled({derivative(graph, {outputs[0]}, direction)[0],
                    derivative(graph, {outputs[0]}, paired(memory, twice))[0]});
  }

  Vector at_rate(const Nodes& nodes, Point point, double rate) const {
    point[rule.h] = rate;
    return graph.evaluate(nodes, point);
  }

  bool has_limit_in_n() const {
    return std::ranges::all_of(samples, [&](Point point) {
      for (const Node state : memory) point[state] = 0.37;
      const Vector limit = graph.evaluate(outputs, point);
      return std::ranges::all_of(std::array{0x1p50, 0x1p50 + 1}, [&](double n) {
        point[rule.n] = n;
        return all_close(limit, graph.evaluate(rule.outputs(), point), 1e-6);
      });
    });
  }

  /// M is tried on both sides of the steady state, since a running maximum forgets on one side only.
  bool fades() const {
    bool defined = false;
    for (Point point : samples) {
      const Vector values = graph.evaluate(steady, point);
      if (!std::ranges::all_of(values, [](double x) { return std::isfinite(x); })) continue;
      defined = true;
      for (std::size_t moved = 0; moved < memory.size(); ++moved) {
        for (const double factor : {1 - 1e-6, 1 + 1e-6}) {
          for (std::size_t k = 0; k < memory.size(); ++k)
            point[memory[k]] = values[k] * (k == moved ? factor : 1);
          if (spectral_radius(graph.evaluate(moving_matrix, point)) > 1 - 1e-12) return false;
        }
      }
    }
    return defined;
  }

  /// Whether the step's derivatives change abruptly at the steady state, as those of max(m, g) do where m
  /// settles at g. The run then stays beside that kink for ever, and no one slope describes it.
  bool settles_on_kink() {
    const Nodes slopes = jacobian(graph, outputs, joined(memory, {rule.u, rule.g}));
    for (Point point : samples) {
      const Vector values = graph.evaluate(steady, point);
      for (std::size_t k = 0; k < memory.size(); ++k) point[memory[k]] = values[k];
      const Vector there = graph.evaluate(slopes, point);
      for (std::size_t k = 0; k < memory.size(); ++k) {
        for (const double side : {-1e-12, 1e-12}) {
          Point beside = point;
          beside[memory[k]] += side * std::max(std::abs(values[k]), 1e-50);
          if (!all_close(there, graph.evaluate(slopes, beside), 1e-8)) return true;
        }
      }
    }
    return false;
  }

  bool memory_depends_on_h() const {
    return !std::ranges::all_of(samples, [&](const Point& point) {
      return all_close(traces_of_powers(at_rate(matrix, point, h)),
                       traces_of_powers(at_rate(matrix, point, h / 2)), 1e-12);
    });
  }

  /// Whether it shrinks at least as fast as h to this power.
  bool shrinks_like(Node node, double power) const {
    return std::ranges::none_of(samples, [&](const Point& point) {
      return std::abs(at_rate({node}, point, 0x1p-36)[0]) >
             1.1 * std::exp2(-10 * power) * std::abs(at_rate({node}, point, 0x1p-26)[0]) + 1e-15;
    });
  }
  bool vanishes_with_h(Node node) const { return shrinks_like(node, 0.1); }

  bool has_memory() const {
    return std::ranges::any_of(graph.reachable({rule.move, rule.ahead}), [&](Node node) {
      return node == rule.n || std::ranges::count(memory, node) > 0;
    });
  }

  /// Of the step, with the steady values put in that algebra gave: so sqrt(v + eps) is seen to be smooth.
  Smoothness smoothness_when_steady() {
    const Nodes step = graph.substitute(outputs, paired(memory, partial));
    return smoothness(graph, graph.substitute(step, {{rule.h, graph.constant(h)}}));
  }

  const BoundRule& rule;
  Graph graph;
  double h;
  std::vector<Point> samples;
  Nodes memory;
  Nodes outputs;  ///< the move, the look-ahead, and the images
  Nodes images;   ///< the memory after the step
  Nodes partial;
  Nodes steady;
  Nodes moving_matrix;  ///< M at any state
  Nodes matrix;         ///< M at the steady state
};

/// A pipeline from u, g and h to the arrays after u and g.
Pipeline flow_pipeline(const Analysis& analysis, const Nodes& vectors, const Nodes& numbers = {}) {
  Pipeline::Layout layout{
      .arrays = {analysis.rule.u, analysis.rule.g}, .numbers = {analysis.rule.h}, .results = numbers};
  for (const Node vector : vectors) {
    layout.stores.push_back({layout.arrays.size(), vector});
    layout.arrays.push_back(no_node);
  }
  return {analysis.graph, layout};
}

using FlowArrays = std::array<double*, 2 + max_states>;

FlowArrays flow_arrays(const std::string& obstacle, ConstView u, ConstView g,
                       std::initializer_list<ConstView> outputs) {
  if (!obstacle.empty()) throw std::logic_error("the flows of a rule were used, although " + obstacle);
  FlowArrays arrays{};
  lay_out({u, g}, u.size(), arrays.data());
  lay_out(outputs, u.size(), &arrays[2]);
  return arrays;
}

}  // namespace

std::optional<double> FlowFacts::predicted_order(bool corrected, bool begins_steady) const {
  if (!(corrected ? no_corrected_flow : no_limit_flow).empty() || !no_order.empty()) return std::nullopt;
  return clock_power * (corrected && smooth && (begins_steady || !has_memory) ? 2 : 1);
}

Flows::Flows(const BoundRule& rule, double h, std::size_t dimension) : h_(h), rule_(rule) {
  const auto refuse_flows = [&](const std::string& reason) {
    facts_.no_limit_flow = facts_.no_corrected_flow = reason;
  };
  if (rule.graph.uses(rule.outputs(), Op::dot)) {
    refuse_flows(facts_.no_steady_state = "it uses dot or norm, so it does not act on each component alone");
    return;
  }
  Analysis analysis(rule, h);
  if (!analysis.fades()) {
    facts_.no_steady_state = "its memory does not fade: with u and g held fixed, its states do not settle";
  } else if (!analysis.has_limit_in_n()) {
    facts_.no_steady_state = "its step has no limit as n grows";
  }
  refuse_flows(facts_.no_steady_state);
  if (!facts_.no_steady_state.empty()) return;
  const auto counters = analysis.steady.begin() + std::ssize(rule.states);
  steady_ = flow_pipeline(analysis, {analysis.steady.begin(), counters}, {counters, analysis.steady.end()});

  Graph& f = analysis.graph;
  const Nodes all =
      joined(joined(analysis.settled({analysis.outputs[0], analysis.outputs[1]}), analysis.moments(rule.g)),
             analysis.moments(rule.u));
  const auto [d, a, w0, w1, x0, x1] = std::array{all[0], all[1], all[2], all[3], all[4], all[5]};
  if (!analysis.vanishes_with_h(x1) || !analysis.vanishes_with_h(a)) {
    refuse_flows(
        "a state holds a position, such as the previous u; write the rule with du, the previous step's move, "
        "instead");
    return;
  }
  const Smoothness smoothness = analysis.smoothness_when_steady();
  facts_.smooth = smoothness == Smoothness::smooth;
  if (smoothness == Smoothness::jumps) {
    facts_.no_corrected_flow =
        "it is not differentiable: it applies sign, floor, if or a comparison to a vector";
  } else if (smoothness == Smoothness::kinks && analysis.settles_on_kink()) {
    facts_.no_corrected_flow =
        "its steady state lies on a kink of abs, min, max or a root, where the step has no derivative";
  }
  facts_.has_memory = analysis.has_memory();
  facts_.clock_power = rule.root_clock ? 0.5 : 1;
  if (analysis.memory_depends_on_h()) {
    facts_.no_order = "its memory depends on h";
  } else if (!analysis.vanishes_with_h(d)) {
    facts_.no_order = "the change of u in one step does not go to 0 with h";
  } else if (!analysis.shrinks_like(d, facts_.clock_power) || !analysis.shrinks_like(a, facts_.clock_power) ||
             analysis.shrinks_like(d, facts_.clock_power + 0.1)) {
    facts_.no_order =
        "the change of u in one step, or the distance from u to \"at\", is not in proportion to its "
        "time_step";
  }

  const Node lag = f.add(w1, f.scale(0.5, w0));
  const Node drag = f.multiply(f.add(x1, f.scale(0.5, x0)), d);
  const Node delay = f.multiply(lag, f.make(Op::hessian, d));
  const Node corrected =
      f.subtract(f.add(f.subtract(d, delay), f.multiply(w0, f.make(Op::hessian, a))), drag);
  const double time_step = rule.time_step(h);
  moves_ = {d, corrected};
  rule_.graph = f;
  limit_ = flow_pipeline(analysis, {f.scale(1 / time_step, d)});
  corrected_ = flow_pipeline(analysis, {f.scale(1 / time_step, corrected)});
  products_.resize(2 * corrected_.hessian_products() * dimension);

  if (!is_linear(rule)) return;
  // With no part for u, D = W₀g, and the corrected flow is τu′ = W₀(g + (A/g − W₁ − ½W₀)·Hg).
  const Vector by_u = f.evaluate({a, x0, x1}, {{rule.u, 1}, {rule.g, 0}, {rule.h, h}});
  const Vector by_g = f.evaluate({a, w0, lag}, {{rule.u, 0}, {rule.g, 1}, {rule.h, h}});
  if (largest_size(by_u) > 0) return;
  facts_.time_scale = -by_g[1] / time_step;
  facts_.c = (by_g[0] - by_g[2]) / h;
}

void Flows::steady_state(double h, ConstView u, ConstView g, View states, View counters) {
  steady_.run_all(&h, flow_arrays(facts_.no_steady_state, u, g, {states}).data(), u.size());
  std::ranges::copy(steady_.results(), counters.begin());
}

void Flows::limit_flow(double h, ConstView u, ConstView g, View slope) {
  limit_.run_all(&h, flow_arrays(facts_.no_limit_flow, u, g, {slope}).data(), u.size());
}

void Flows::corrected_flow(double h, ConstView u, ConstView g, const HessianProduct& hessian, View slope) {
  corrected_.run_all(&h, flow_arrays(facts_.no_corrected_flow, u, g, {slope, products_}).data(), u.size(),
                     &hessian);
}

std::vector<std::string> Flows::equations(bool corrected) const {
  Graph graph = rule_.graph;
  Node slope =
      graph.divide(moves_.at(corrected ? 1 : 0), rule_.root_clock ? graph.make(Op::sqrt, rule_.h) : rule_.h);
  if (!facts_.no_order.empty()) slope = graph.substitute({slope}, {{rule_.h, graph.constant(h_)}})[0];
  return expanded_text(graph, slope, "u'", {{rule_.u, "u"}, {rule_.g, "g"}, {rule_.h, "h"}});
}

}  // namespace momenta::formulas
