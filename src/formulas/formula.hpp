// Formulas of numbers: constants, schedules and objectives.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/objective.hpp"
#include "formulas/calculus.hpp"
#include "formulas/program.hpp"
#include "formulas/source.hpp"

namespace momenta::formulas {

/// The values of parameters, by name.
using Values = std::map<std::string, double>;

/// The value of a formula without names, such as "1/9". It must be finite. `key` is for errors.
double constant_value(const std::string& key, const std::string& text);

/// A factor on the learning rate, in n, epoch and steps. Errors have the key "schedule".
class Schedule {
 public:
  explicit Schedule(const std::string& text);

  double operator()(double n, double epoch, double steps) const;
  bool mentions(std::string_view name) const { return source_.mentions(name); }
  std::string canonical() const { return source_.canonical(); }

 private:
  Source source_;
  Program program_;
};

constexpr std::size_t max_variables = 100;

class Derivative;

/// Φ as a formula, with exact derivatives. Errors have the keys "variables", "parameters.NAME" and "phi".
class FormulaObjective : public Objective {
 public:
  FormulaObjective(const std::vector<std::string>& variables, const std::string& phi,
                   const Values& parameters);

  std::size_t dimension() const override { return dimension_; }
  double value(ConstView u) const override;
  void gradient(ConstView u, View out) const override;
  void hessian_vector(ConstView u, ConstView w, View out) const override;

  /// Words that follow "3 runs are", if Φ has no gradient or no Hessian at the start u. Otherwise empty.
  std::string warning_at_start(ConstView u) const;

 private:
  std::size_t dimension_;
  Program value_;
  std::shared_ptr<const Derivative> gradient_;
  std::shared_ptr<const Derivative> hessian_vector_;
};

}  // namespace momenta::formulas
