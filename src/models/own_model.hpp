#pragma once

#include "formulas/equation.hpp"
#include "models/model.hpp"

namespace momenta::models {

/// The model of a [model.NAME] table. It describes each method that has the parameters that it reads, out of
/// `parameters`. Throws FormulaError for a mistake in the equations.
Model own_model(const std::string& name, const formulas::Equation& equation,
                std::optional<double> predicted_order, const Texts& parameters);

}  // namespace momenta::models
