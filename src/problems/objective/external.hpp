// An objective whose calls go to the user's own code.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "core/objective.hpp"

namespace momenta::problems {

/// In place of a minibatch's index.
inline constexpr std::int64_t all_the_data = -1;

/// The calls may throw ObjectiveFailure.
class External {
 public:
  virtual ~External() = default;

  virtual double value(ConstView u, std::int64_t minibatch) = 0;
  virtual void gradient(ConstView u, std::int64_t minibatch, View out) = 0;
  virtual double value_and_gradient(ConstView u, std::int64_t minibatch, View out) = 0;
  /// Only if it `has_hessian`. Returns false if the code declines, so that differences must serve.
  virtual bool hessian_vector(ConstView u, ConstView w, std::int64_t minibatch, View out) = 0;
  virtual Metrics metrics(ConstView u) = 0;

  std::size_t dimension = 0;
  std::int64_t minibatches = 0;
  bool has_hessian = false;
  std::optional<Vector> minimiser;
  std::optional<DerivativeBounds> bounds;
  std::optional<Spectrum> spectrum;
};

std::shared_ptr<const Objective> external_objective(std::shared_ptr<External> external);

}  // namespace momenta::problems
