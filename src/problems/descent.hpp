#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "core/fields.hpp"
#include "core/objective.hpp"
#include "core/saved_state.hpp"
#include "core/weights.hpp"
#include "store/samples.hpp"

namespace momenta::problems {

/// A square matrix that is known by its products.
struct LinearMap {
  std::size_t dimension = 0;
  std::function<void(ConstView w, View out)> product;  ///< writes all of out
};

/// The iterate of one run, held and moved as its problem does that best. Every member of a team makes the
/// same collective calls.
class Descent {
 public:
  virtual ~Descent() = default;

  /// Takes step n, and returns Φ on its minibatch: where the gradient was taken if the problem has
  /// `mean_loss`, and else at uₙ₊₁. Collective.
  virtual double advance(std::int64_t n) = 0;
  /// Φ over all the data at the iterate. Collective.
  virtual double full_loss() = 0;
  /// The problem's own measures of the iterate. Collective.
  virtual Metrics metrics() = 0;

  /// Collective. The members of a team may each keep only a part of the iterate. After this all have the
  /// whole until the next step, and the calls below are then no longer collective. The const ones need that.
  virtual void gather() {}

  /// These two views last until the next call that is not const.
  virtual ConstView position() = 0;
  virtual ConstView velocity() = 0;
  /// Φ, without noise, on the minibatch of the latest `advance` or `select`; at first on that of step 0.
  virtual std::shared_ptr<const Objective> objective() = 0;
  virtual void select(std::int64_t step) = 0;
  /// The Hessian of `objective` at the iterate, until the next call that is not const. The problem chooses
  /// the order of the coordinates, which is the same at every step, and may round as in float32.
  virtual LinearMap hessian();

  /// Its cells of the index, for a run that ends here with this loss.
  virtual Fields results(double loss) = 0;
  /// For a problem that `keeps_weights`.
  virtual Weights weights() const { return {}; }
  /// A few inputs and what the iterate makes of them.
  virtual std::optional<store::Samples> samples() { return std::nullopt; }

  virtual SavedState save() const = 0;
  virtual void restore(const SavedState& state) = 0;
};

}  // namespace momenta::problems
