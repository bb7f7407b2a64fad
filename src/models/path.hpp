#pragma once

#include <cstdint>
#include <memory>

#include "models/model.hpp"

namespace momenta::models {

/// The form that the continuous models share, with f = −∇Φ:
///
///     mass u″ + (friction + fading/t + hessian_friction ∇²Φ) u′ = (I + correction ∇²Φ) f,
///     u(0) = u₀,  u′(0) = launch · f(u₀).
///
/// Without mass, only `friction` and `correction` count. With `fading`, the mass is 1 and the rest is 0.
struct Equation {
  double mass = 0;
  double friction = 0;
  double fading = 0;
  double hessian_friction = 0;
  double correction = 0;
  double launch = 0;
};

/// A model's solution, visited at the times of a run's steps.
class Path {
 public:
  virtual ~Path() = default;

  /// Called for n = 0, 1, 2, …
  virtual void move_to(std::int64_t n) = 0;
  /// NaN from the step at which the solution could not be continued.
  virtual ConstView position() const = 0;
  /// An estimate of how far `position` is from the true solution.
  virtual double own_error() const = 0;

  virtual SavedState save() const = 0;
  virtual void restore(const SavedState& state) = 0;
};

/// The solution of an `Equation`.
class Solution : public Path {
 public:
  /// out = u′, for an equation with mass and without fading friction.
  virtual void velocity(View out) const = 0;
};

/// Any right-hand side, in the time τ = t/Δt that counts the run's steps. Its state begins with u.
class Field {
 public:
  virtual ~Field() = default;
  /// rate = d state/dτ at τ = n + fraction, that is during step n.
  virtual void evaluate(std::int64_t n, double fraction, const Vector& state, Vector& rate) = 0;
  /// Whether it may jump, or nearly so, as Adam's flow does where a component of the gradient is 0.
  virtual bool may_jump() const { return false; }
};

/// In closed form; the objective must be a quadratic.
std::unique_ptr<Solution> solve_exactly(const Subject& subject, const Equation& equation);
/// By Boost.Odeint with error control.
std::unique_ptr<Solution> integrate(const Subject& subject, const Equation& equation);
std::unique_ptr<Solution> integrate(const Subject& subject, std::unique_ptr<Field> field,
                                    const Vector& state);

inline std::unique_ptr<Solution> solve(const Subject& subject, const Equation& equation) {
  return subject.objective->spectrum() ? solve_exactly(subject, equation) : integrate(subject, equation);
}

}  // namespace momenta::models
