#pragma once

#include <optional>
#include <vector>

#include "formulas/rule/stepper.hpp"
#include "methods/update.hpp"
#include "problems/network/panel_array.hpp"
#include "problems/network/passes.hpp"
#include "problems/network/trainer.hpp"

namespace momenta::problems {

/// The parameters under any rule, with a penalty and noise. The rule gets the gradient a block at a time,
/// while that is still in cache. It has the calls of FusedParameters.
template <class Real>
class RuleParameters final : GradientUser<Real> {
 public:
  RuleParameters(const Layout& layout, const Weights& start, const TrainerOptions& options,
                 UnitShares shares);

  const Real* ahead() const { return at_ ? at_->data() : u_.data(); }
  /// Set where a vector depends on a dot or a norm.
  bool needs_whole_gradient() const { return stepper_.passes(formulas::Stage::update) > 1; }

  void begin_step(const methods::Update& update, std::int64_t n);
  GradientUse<Real> use();
  void apply(const kernels::Routines<Real>& routines, const Real* gradient);
  double end_step();

  void gather();
  PanelArray<Real> iterate() const;
  /// The rule's first state.
  Weights momentum() const { return states_.at(0).weights(); }

  SavedState save() const;
  void restore(const SavedState& state);

 private:
  /// Runs the pass on a block, and leaves the weights' padding at zero. `gradient` is null before the update.
  void take(const ParameterBlock& block, Real* gradient) override;
  double add_penalty(const Real* at, Real* gradient, std::size_t count) const;
  void begin_pass(formulas::Stage stage, std::size_t pass);
  void end_pass();
  /// A pass over all blocks of this rank. `gradient` may be null.
  void sweep(const Real* gradient);
  void run_stage(formulas::Stage stage, double n, double h);

  const Layout& layout_;
  int threads_;
  UnitShares shares_;  // set after the start, which every rank computes whole
  double l2_;
  double noise_;
  std::uint64_t seed_;
  formulas::Stepper stepper_;
  PanelArray<Real> u_;
  std::optional<PanelArray<Real>> at_;
  std::vector<PanelArray<Real>> states_;

  std::vector<ParameterBlock> blocks_;  // of a sweep
  /// A block adds into the slot of its first row, and the slots are added in order. So the sums do not depend
  /// on which thread took which block. The last sum of a slot is Σ at².
  Vector slots_;
  std::vector<std::size_t> first_slot_;  // of each layer, and then their count
  std::size_t sums_ = 0;                 // in a slot, in this pass
  Vector totals_;
  formulas::Stage stage_ = formulas::Stage::start;
  std::size_t pass_ = 0;
  std::int64_t n_ = 0;
};

extern template class RuleParameters<float>;
extern template class RuleParameters<double>;

}  // namespace momenta::problems
