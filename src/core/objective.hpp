#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace momenta {

using Vector = std::vector<double>;
using ConstView = std::span<const double>;
using View = std::span<double>;

/// Φ = ½ uᵀQu with Q = V diag(values) Vᵀ.
struct Spectrum {
  Vector values;
  Vector vectors;  ///< V, one eigenvector after another; empty when Q is diagonal
};

/// Bounds over all of ℝᵈ on the first, second and third derivatives of Φ (the paper's Assumption 1).
struct DerivativeBounds {
  double b0 = 0;
  double b1 = 0;
  double b2 = 0;
};

/// Measures of an iterate besides Φ, such as "test_loss".
using Metrics = std::map<std::string, double>;

class SampledObjective;

/// A function Φ to minimise. Its calls do not change it.
class Objective {
 public:
  virtual ~Objective() = default;

  virtual std::size_t dimension() const = 0;
  virtual double value(ConstView u) const = 0;
  /// out = ∇Φ(u)
  virtual void gradient(ConstView u, View out) const = 0;
  /// Both at once, for an objective to which that comes cheaper.
  virtual double value_and_gradient(ConstView u, View out) const;
  /// out = ∇²Φ(u) w. By default it comes from differences of the gradient, to about 1e-10 relative in
  /// float64.
  virtual void hessian_vector(ConstView u, ConstView w, View out) const;
  virtual bool has_exact_hessian() const { return true; }

  /// Set when Φ is a quadratic form, whose models have closed forms.
  virtual const Spectrum* spectrum() const { return nullptr; }
  virtual std::optional<DerivativeBounds> bounds() const { return std::nullopt; }
  /// A global minimiser, where one is known.
  virtual std::optional<Vector> minimiser() const { return std::nullopt; }
  /// The same names at every u.
  virtual Metrics metrics(ConstView /*u*/) const { return {}; }

  /// How many there are in an epoch; 0 if every step sees all of Φ.
  virtual std::int64_t minibatches() const { return 0; }
  /// One run's own view of them, with step 0 selected. Null if there are none.
  virtual std::unique_ptr<SampledObjective> sampled(std::optional<std::uint64_t> shuffle_seed) const;
};

/// Φ as one step sees it.
class SampledObjective : public Objective {
 public:
  virtual void select(std::int64_t step) = 0;
};

/// The largest |xᵢ|.
double largest_size(ConstView x);

bool is_finite(ConstView x);

/// That of float32 if every component is such a number, and else that of float64.
double rounding_unit(ConstView x);

double euclidean_norm(ConstView x);

/// The Euclidean distance |x − y|.
double distance(ConstView x, ConstView y);

}  // namespace momenta
