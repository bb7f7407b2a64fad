#include "formulas/formula.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "formulas/derivative.hpp"
#include "formulas/scope.hpp"

namespace momenta::formulas {

double constant_value(const std::string& key, const std::string& text) {
  const Source source = parse_formula(key, text);
  Graph graph;
  const Node node = Scope(graph).build(source);
  const double value = graph[node].value;
  if (!std::isfinite(value)) source.fail(0, "this formula does not give a finite number");
  return value;
}

Schedule::Schedule(const std::string& text) : source_(parse_formula("schedule", text)) {
  Graph graph;
  Scope scope(graph);
  const Nodes inputs = {scope.input("n", false), scope.input("epoch", false), scope.input("steps", false)};
  program_ = Program(graph, inputs, {scope.build(source_)});
}

double Schedule::operator()(double n, double epoch, double steps) const {
  const std::array inputs = {n, epoch, steps};
  double factor = 0;
  program_(inputs.data(), &factor);
  return factor;
}

FormulaObjective::FormulaObjective(const std::vector<std::string>& variables, const std::string& phi,
                                   const Values& parameters)
    : dimension_(variables.size()) {
  if (variables.empty() || dimension_ > max_variables) {
    throw SettingError("variables", fmt::format("give between 1 and {} variables", max_variables));
  }
  Graph graph;
  Scope scope(graph);
  Nodes u(dimension_);
  Nodes w(dimension_);
  NodeMap along_w;
  for (std::size_t i = 0; i < dimension_; ++i) {
    u[i] = graph.input(false);
    along_w[u[i]] = w[i] = graph.input(false);
    scope.declare("variables", variables[i], u[i], false);
  }
  for (const auto& [name, number] : parameters)
    scope.declare("parameters." + name, name, graph.constant(number), false);
  const Source source = parse_formula("phi", phi);
  const Node root = scope.build(source);
  Nodes slopes(dimension_);
  for (std::size_t i = 0; i < dimension_; ++i) slopes[i] = derivative(graph, {root}, {{u[i], Graph::one}})[0];

  value_ = Program(graph, u, {root});
  gradient_ = std::make_shared<Derivative>(graph, u, root, slopes);
  hessian_vector_ =
      std::make_shared<Derivative>(graph, joined(u, w), root, derivative(graph, slopes, along_w));
}

double FormulaObjective::value(ConstView u) const {
  double result = 0;
  value_(u.data(), &result);
  return result;
}

void FormulaObjective::gradient(ConstView u, View out) const { (*gradient_)(u.data(), out); }

void FormulaObjective::hessian_vector(ConstView u, ConstView w, View out) const {
  std::array<double, 2 * max_variables> inputs;
  std::ranges::copy(w, std::ranges::copy(u, inputs.begin()).out);
  if (!(*hessian_vector_)(inputs.data(), out)) Objective::hessian_vector(u, w, out);
}

std::string FormulaObjective::warning_at_start(ConstView u) const {
  Vector inputs(u.begin(), u.end());
  for (std::size_t i = 0; i < dimension_; ++i) inputs.push_back(std::cos(static_cast<double>(i)));
  const bool has_gradient = gradient_->exists_at(inputs.data());
  if (has_gradient && hessian_vector_->exists_at(inputs.data())) return {};
  return fmt::format(
      "started where no {} of phi was found, as at a kink (the mean over two opposite sides is used where "
      "there is one; to avoid that, move the start a little)",
      has_gradient ? "second derivative" : "derivative");
}

}  // namespace momenta::formulas
