// The differential equations that a rule follows for small h. Hold u and g fixed, and let the memory settle.
// For each component, D is then the move of a step, and A is at − u. With wₖ the derivative of the move by
// the g of k steps before, W₀ = Σ wₖ and W₁ = Σ k·wₖ; X₀ and X₁ are the same for u. With τ the time step:
//
//     limit flow:      τu′ = D
//     corrected flow:  τu′ = D − (W₁ + ½W₀)·HD + W₀·HA − (X₁ + ½X₀)·D
//
// For related work see Cattaneo, Klusowski and Shigida (ICML 2024), and Cattaneo and Shigida (NeurIPS 2025).
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formulas/pipeline.hpp"
#include "formulas/rule/rule.hpp"

namespace momenta::formulas {

/// What can be said of a rule's flows at one h. Each reason is a phrase such as "its memory does not fade:
/// …", and is empty where the thing exists.
struct FlowFacts {
  std::string no_steady_state;
  std::string no_limit_flow;
  std::string no_corrected_flow;
  std::string no_order;  ///< such as "its memory depends on h"
  bool smooth = false;
  bool has_memory = true;  ///< whether a step depends on more than u and g
  double clock_power = 1;  ///< the time step is h to this power
  /// For a linear rule whose flows are u′ = −time_scale·∇Φ and u′ = −time_scale·∇(Φ + ½hc‖∇Φ‖²).
  std::optional<double> time_scale;
  std::optional<double> c;

  /// The order in h of the distance from a run to one of the flows.
  std::optional<double> predicted_order(bool corrected, bool begins_steady) const;
};

/// For one thread. All vectors have `dimension` components, and no call allocates. In the calls, h is the
/// learning rate within the rule, which a schedule may change; the time step stays that of the constructor's
/// h.
class Flows {
 public:
  /// With a dimension of 0 it serves all but the two flows themselves.
  Flows(const BoundRule& rule, double h, std::size_t dimension = 0);

  const FlowFacts& facts() const { return facts_; }

  /// Writes one state after another, and the counters. It needs an empty no_steady_state.
  void steady_state(double h, ConstView u, ConstView g, View states, View counters);
  /// The next three need a rule that has that flow.
  void limit_flow(double h, ConstView u, ConstView g, View slope);
  /// It makes one Hessian product, or two if the rule looks ahead.
  void corrected_flow(double h, ConstView u, ConstView g, const HessianProduct& hessian, View slope);
  /// As expanded_text() gives them. They have h by name, unless the rule has no predicted order.
  std::vector<std::string> equations(bool corrected) const;

 private:
  FlowFacts facts_;
  double h_;
  BoundRule rule_;  ///< with the flows added to its graph
  Nodes moves_;     ///< τu′ of the two flows
  Pipeline steady_;
  Pipeline limit_;
  Pipeline corrected_;
  Vector products_;  ///< the factor and the product of each Hessian call
};

}  // namespace momenta::formulas
