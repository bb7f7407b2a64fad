#pragma once

#include <cstddef>
#include <set>

#include "core/objective.hpp"
#include "core/random.hpp"

/// An objective's derivatives beside finite differences of the function below them.
namespace momenta::problems {

/// The component that fits worst.
struct Discrepancy {
  std::size_t component = 0;
  double given = 0;
  double expected = 0;
  double excess = 0;  ///< their gap, over what rounding and truncation can explain
  /// The components whose differences were too rough to show an error of 1% of the largest one.
  std::set<std::size_t> vague;
  /// Those that fail, but by differences so coarse that kinks may be the cause. Only a second point can tell.
  std::set<std::size_t> suspect;

  bool fails() const { return !(excess <= 1); }
  /// Takes over `other` if that is worse, and says so. It keeps the vague and the suspect components of both.
  bool keep_worse(const Discrepancy& other);
};

/// Each component moved by up to `reach` times its size, which counts as at least `least`, and as 1 if it is
/// 0.
Vector point_near(Vector u, double reach, RandomStream& random, double least = 1);

/// Of more than `most_components`, so many are tried, evenly spread.
Discrepancy check_gradient(const Objective& objective, ConstView u, std::size_t most_components);
/// The slope in a random direction, which shows a wrong component, and uphill, which shows a wrong factor.
/// That takes about twenty values in any dimension.
Discrepancy check_two_slopes(const Objective& objective, ConstView u);
/// The product with the direction w.
Discrepancy check_hessian_vector(const Objective& objective, ConstView u, ConstView w);
/// The gradient, beside the mean of its minibatches' gradients. The last has the weight `last`.
Discrepancy check_minibatch_mean(const Objective& objective, ConstView u, double last);

}  // namespace momenta::problems
