#pragma once

#include "core/saved_state.hpp"
#include "core/step.hpp"
#include "core/weights.hpp"
#include "kernels/kernel.hpp"
#include "kernels/pages.hpp"
#include "problems/network/layout.hpp"

namespace momenta::problems {

/// A network's look-ahead point y = u + look_ahead · p and its momentum buffer p, in panels.
template <class Real>
class Parameters {
 public:
  /// Begins at rest. Each of the threads first touches the part that it will update.
  Parameters(Layout layout, const Weights& start, int threads);

  const Real* ahead() const { return y_.as<Real>(); }
  /// The update that takes the step `now`, which the caller must apply to every layer.
  kernels::Update<Real> begin_step(const Step& now, const Step& next);

  /// The iterate u, in panels.
  kernels::Pages iterate() const;
  Weights weights() const;
  Weights momentum() const;

  SavedState save() const;
  void restore(const SavedState& state);

 private:
  Real iterate_at(std::size_t place) const;
  template <class Value>
  Weights by_layer(const Value& value_at) const;

  Layout layout_;
  kernels::Pages y_;
  kernels::Pages p_;
  double look_ahead_ = 0;
};

extern template class Parameters<float>;
extern template class Parameters<double>;

}  // namespace momenta::problems
