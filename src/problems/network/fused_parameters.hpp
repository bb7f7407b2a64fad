#pragma once

#include "methods/update.hpp"
#include "problems/network/panel_array.hpp"
#include "problems/network/passes.hpp"
#include "problems/network/trainer.hpp"

namespace momenta::problems {

/// The parameters under a linear rule with one buffer, which the kernel applies while the gradient is in
/// registers. They are the look-ahead point y = u + look_ahead · p and the buffer p.
template <class Real>
class FusedParameters {
 public:
  FusedParameters(const Layout& layout, const Weights& start, const TrainerOptions& options,
                  UnitShares shares)
      : layout_(layout),
        threads_(options.threads),
        shares_(shares),
        y_(layout, options.threads),
        p_(layout, options.threads) {
    y_.set(start);
  }

  /// Where the gradient is taken.
  const Real* ahead() const { return y_.data(); }
  bool needs_whole_gradient() const { return false; }

  void begin_step(const methods::Update& update, std::int64_t n) {
    const Step next = update.step(n + 1);
    const FusedStep step = fuse(update.step(n), next);
    look_ahead_ = next.look_ahead;
    update_ = {.decay = static_cast<Real>(step.decay),
               .rate = static_cast<Real>(step.rate),
               .carry = static_cast<Real>(step.carry),
               .push = static_cast<Real>(step.push),
               .y = y_.data(),
               .p = p_.data()};
  }
  GradientUse<Real> use() { return {.update = &update_, .fetched = {y_.data(), p_.data()}}; }
  /// In place of that use, with a gradient that was stored.
  void apply(const kernels::Routines<Real>& routines, const Real* gradient) {
    kernels::in_parallel(threads_, [&](kernels::Worker worker) {
      for (const LayerLayout& layer : layout_) {
        const kernels::Range own = worker.share(layer.size(), kernels::line_width<Real>);
        const std::size_t first = layer.offset + own.begin;
        routines.update(moved(update_, first), gradient + first, own.size());
      }
    });
  }
  /// Returns the penalty at the point of the gradient.
  double end_step() const { return 0; }

  /// Collective. The calls below need it, after a step in which the members of a team shared the units.
  void gather() {
    shares_.gather(layout_, y_.data());
    shares_.gather(layout_, p_.data());
  }

  PanelArray<Real> iterate() const {
    PanelArray<Real> u(layout_, 1);
    for (std::size_t place = 0, size = padded_size(layout_); place < size; ++place)
      u[place] = static_cast<Real>(y_[place] - look_ahead_ * p_[place]);
    return u;
  }
  Weights momentum() const { return p_.weights(); }

  SavedState save() const {
    SavedState state;
    state.put("y", y_.saved());
    state.put("p", p_.saved());
    state.put_number("look_ahead", look_ahead_);
    return state;
  }
  void restore(const SavedState& state) {
    y_.restore(state, "y");
    p_.restore(state, "p");
    look_ahead_ = state.number("look_ahead");
  }

 private:
  const Layout& layout_;
  int threads_;
  UnitShares shares_;
  PanelArray<Real> y_;
  PanelArray<Real> p_;
  double look_ahead_ = 0;
  kernels::Update<Real> update_{};
};

}  // namespace momenta::problems
