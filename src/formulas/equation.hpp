// A differential equation that the user typed: a [model.NAME] table.
#pragma once

#include <string>
#include <vector>

#include "formulas/formula.hpp"
#include "formulas/pipeline.hpp"
#include "formulas/states.hpp"

namespace momenta::formulas {

/// Parsed, with its assignments checked. Errors have the keys "equations", "state" and "state.NAME".
struct Equation {
  Equation(const std::vector<StateText>& state, const std::string& equations);

  std::string canonical() const;
  /// Whether the equations or a starting value read this name, such as "g" or a parameter.
  bool mentions(std::string_view name) const;

  std::vector<State> states;
  Source source;
};

/// An equation beside one method, for one thread. Its unknown y holds u and then each state, in the order
/// of Equation::states.
class RightHandSide {
 public:
  /// `parameters` are the method's, without h. A name that is not among them is reported here.
  RightHandSide(const Equation& equation, const Values& parameters, std::size_t dimension);

  /// The length of y.
  std::size_t size() const { return vectors_ * dimension_; }
  /// In y and g.
  bool is_affine() const { return is_affine_; }

  /// Fills the states in y, from the u at its front and the gradient g there.
  void start(double h, View y, ConstView g, const HessianProduct& hessian);
  /// slope = y′
  void operator()(double t, double h, ConstView y, ConstView g, const HessianProduct& hessian, View slope);

 private:
  void run(Pipeline& pipeline, double t, double h, ConstView y, ConstView g, const HessianProduct& hessian,
           View out);

  std::size_t dimension_;
  std::size_t vectors_;
  bool is_affine_ = true;
  Pipeline start_;
  Pipeline slope_;
  Vector products_;              ///< the factor and the product of each Hessian call
  std::vector<double*> arrays_;  ///< g, y, the output, and products_
};

}  // namespace momenta::formulas
