#pragma once

namespace momenta {

/// One step of any method, as coefficients on a position u and a momentum buffer p:
///
///     g  = ∇Φ(u + look_ahead · p)
///     p′ = decay · p − rate · g
///     u′ = u + move_before · p + move_after · p′
struct Step {
  double look_ahead = 0;
  double decay = 0;
  double rate = 0;
  double move_before = 0;
  double move_after = 0;
};

/// The same step for a state that holds y = u + look_ahead · p in place of u, so that the gradient is
/// taken at the stored point and no pass over the weights is spent on looking ahead:
///
///     p′ = decay · p − rate · g
///     y′ = y + carry · p − push · g
struct FusedStep {
  double decay = 0;
  double rate = 0;
  double carry = 0;
  double push = 0;
};

constexpr FusedStep fuse(const Step& now, const Step& next) {
  const double reach = now.move_after + next.look_ahead;  // the coefficient of p′ in y′
  return {.decay = now.decay,
          .rate = now.rate,
          .carry = (now.move_before - now.look_ahead) + reach * now.decay,
          .push = reach * now.rate};
}

}  // namespace momenta
