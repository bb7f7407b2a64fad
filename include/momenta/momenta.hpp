// Momenta's methods and continuous models, on your own objective, from your own program.
// Bad arguments throw std::invalid_argument. What your functions throw passes through.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

namespace momenta {
/// A release that changes a type below keeps this namespace beside the new one.
inline namespace v1 {

/// The objective Φ, and the point u₀ at which a run begins, at rest.
struct Function {
  std::vector<double> start;
  std::function<double(std::span<const double> u)> value;
  /// out = ∇Φ(u). `out` is handed over zeroed.
  std::function<void(std::span<const double> u, std::span<double> out)> gradient;
  /// out = ∇²Φ(u) w, likewise. If this is empty, differences of the gradient stand in.
  std::function<void(std::span<const double> u, std::span<const double> w, std::span<double> out)>
      hessian_vector = {};
};

/// A method and its parameters, as in a study's [grid]. Those that it does not use are ignored.
struct Method {
  std::string name;
  double h = 0;
  double lambda = 0.9;
  double mu = 1;
  double a = 0;
};

/// Steps 0 … n. Past a blow-up the numbers are not finite.
struct Trajectory {
  std::vector<double> time;
  std::vector<std::vector<double>> u;
  std::vector<double> loss;
};

Trajectory run_method(const Function& function, const Method& method, std::int64_t steps);

/// The solution of the continuous `model` of that method, such as "gradient-flow", at the times of its steps.
Trajectory run_flow(const Function& function, const std::string& model, const Method& method,
                    std::int64_t steps);

/// The largest Euclidean distance at any one step; NaN if any is.
double sup_distance(const Trajectory& one, const Trajectory& other);

}  // namespace v1
}  // namespace momenta

#pragma GCC visibility pop
