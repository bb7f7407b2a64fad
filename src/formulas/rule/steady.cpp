#include "formulas/rule/steady.hpp"

#include <algorithm>
#include <limits>

#include "formulas/rule/matrix.hpp"

namespace momenta::formulas {
namespace {

/// The steps are written out as formulas, so their number is fixed.
constexpr int newton_steps = 24;

Node not_a_number(Graph& graph) { return graph.constant(std::numeric_limits<double>::quiet_NaN()); }

bool is_usable_pivot(const Graph& graph, Node pivot, const std::vector<Point>& samples) {
  return std::ranges::any_of(samples, [&](Point point) {
    for (const Node node : graph.reachable({pivot})) {
      if (graph[node].op == Op::input) point.emplace(node, 0.37);  // another unknown
    }
    return std::abs(graph.evaluate({pivot}, point)[0]) > 1e-14;
  });
}

}  // namespace

NodeMap paired(const Nodes& inputs, const Nodes& values) {
  NodeMap pairs;
  for (std::size_t i = 0; i < inputs.size(); ++i) pairs[inputs[i]] = values[i];
  return pairs;
}

std::vector<Point> sample_points(const BoundRule& rule, double h) {
  std::vector<Point> points;
  for (const auto& [u, g] : {std::pair{0.71, 0.29}, {-1.3, -0.93}, {0.43, -2.1}, {-0.19, 0.053}}) {
    points.push_back({{rule.u, u}, {rule.g, g}, {rule.h, h}});
  }
  return points;
}

Nodes eliminate(Graph& graph, const Nodes& unknowns, const Nodes& images, const std::vector<Point>& samples) {
  Nodes current = images;
  std::vector<bool> solved(unknowns.size());
  for (bool progress = true; progress;) {
    progress = false;
    for (std::size_t i = 0; i < unknowns.size(); ++i) {
      const Node x = unknowns[i];
      if (solved[i] || degree(graph, {current[i]}, {x}) == Degree::nonlinear) continue;
      const Node pivot = graph.subtract(Graph::one, derivative(graph, {current[i]}, {{x, Graph::one}})[0]);
      if (!is_usable_pivot(graph, pivot, samples)) continue;
      current[i] = graph.divide(graph.substitute({current[i]}, {{x, Graph::zero}})[0], pivot);
      current = graph.substitute(current, {{x, current[i]}});
      solved[i] = progress = true;
    }
  }
  for (std::size_t i = 0; i < unknowns.size(); ++i) current[i] = solved[i] ? current[i] : unknowns[i];
  return current;
}

Nodes solve_linear(Graph& graph, const Nodes& matrix, const Nodes& b, const std::vector<Point>& samples) {
  Nodes y(b.size());
  Nodes images = b;
  for (std::size_t j = 0; j < y.size(); ++j) {
    y[j] = graph.input(true);
    for (std::size_t i = 0; i < y.size(); ++i)
      images[i] = graph.add(images[i], graph.multiply(matrix[j * y.size() + i], y[j]));
  }
  const Nodes solution = eliminate(graph, y, images, samples);
  return graph.substitute(solution, paired(y, Nodes(y.size(), not_a_number(graph))));
}

Nodes solve_rest(Graph& graph, const Nodes& unknowns, const Nodes& images, const Nodes& partial,
                 const std::vector<Point>& samples) {
  Nodes x;
  Nodes f;
  for (std::size_t i = 0; i < unknowns.size(); ++i) {
    if (partial[i] != unknowns[i]) continue;
    x.push_back(unknowns[i]);
    f.push_back(images[i]);
  }
  if (x.empty()) return partial;
  f = graph.substitute(f, paired(unknowns, partial));
  Nodes residuals(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) residuals[i] = graph.subtract(f[i], x[i]);
  Nodes improved = solve_linear(graph, jacobian(graph, f, x), residuals, samples);
  for (std::size_t i = 0; i < x.size(); ++i) improved[i] = graph.add(x[i], improved[i]);

  Nodes guess = graph.substitute(f, paired(x, Nodes(x.size(), Graph::zero)));
  for (int step = 0; step < newton_steps; ++step) guess = graph.substitute(improved, paired(x, guess));
  residuals = graph.substitute(residuals, paired(x, guess));
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Node allowed = graph.scale(1e-10, graph.add(Graph::one, graph.make(Op::abs, guess[i])));
    const Node settled = graph.make(Op::less_equal, graph.make(Op::abs, residuals[i]), allowed);
    guess[i] = graph.make(Op::select, settled, guess[i], not_a_number(graph));
  }
  return graph.substitute(partial, paired(x, guess));
}

}  // namespace momenta::formulas
