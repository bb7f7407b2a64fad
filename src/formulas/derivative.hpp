// A derivative of an objective, also at a tie: a point where a part of the formula has a kink, a jump or a
// singularity. The chain rule can be wrong there, as it is for max(x, 0) − abs(x)/2 at 0, but it is right at
// almost every point nearby. So its limits are taken from two opposite sides, and their mean is used. Where
// the whole formula is smooth, both limits are the true derivative.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/objective.hpp"
#include "formulas/program.hpp"
#include "formulas/series.hpp"

namespace momenta::formulas {

class Derivative {
 public:
  /// `components` are what the chain rule gives for `phi`, one for each variable. `inputs` begins with the
  /// variables, and may go on with a vector that the derivative is applied to.
  Derivative(Graph& graph, const Nodes& inputs, Node phi, const Nodes& components);

  /// Returns false at a tie where a component has no limit. That one keeps the value of the chain rule.
  bool operator()(const double* inputs, View out) const {
    return by_chain_rule(inputs, out) || by_limits(inputs, out);
  }
  /// Whether it has the same finite limit from each of several sides.
  bool exists_at(const double* inputs) const;

 private:
  using Limits = std::vector<Series::Term>;

  /// Returns whether the chain rule can be trusted at this point.
  bool by_chain_rule(const double* inputs, View out) const {
    if (may_tie_) return is_clear_of_ties(inputs, out);
    chain_rule_(inputs, out.data());
    return std::ranges::none_of(out, [](double x) { return std::isnan(x); });
  }
  /// The same for a formula that can have a tie.
  bool is_clear_of_ties(const double* inputs, View out) const;
  bool by_limits(const double* inputs, View out) const;
  /// Of each component, along the ray in sign·direction. Empty if Φ jumps there, or has no value.
  Limits limits(const double* inputs, ConstView direction, double sign) const;

  bool may_tie_ = false;
  Program chain_rule_;  ///< the components, and then the number of ties if there may be any
  Program phi_;
  /// The part of the graph that Φ and the components are made of. The value of an input is its place.
  std::vector<Graph::Entry> steps_;
  Nodes results_;  ///< the places in steps_ of the components, and then of Φ
  Vector direction_;
};

}  // namespace momenta::formulas
