#include "methods/iteration.hpp"

#include <algorithm>
#include <utility>

#include "core/iterate.hpp"
#include "formulas/rule/stepper.hpp"

namespace momenta::methods {
namespace {

/// uₙ₋₁ of a small problem, for a rule whose states do not tell its velocity.
class LastPosition {
 public:
  LastPosition(const Update& update, const Vector& start)
      : h_(update.rule.scheme.h),
        u_(update.rule.bound && start.size() <= most_recorded_dimensions ? start : Vector{}) {}

  void keep(ConstView u) {
    for (std::size_t i = 0; i < u_.size(); ++i) u_[i] = u[i];
  }
  void velocity_to(ConstView u, Vector& velocity) const {
    velocity.resize(u_.size());
    for (std::size_t i = 0; i < u_.size(); ++i) velocity[i] = (u[i] - u_[i]) / h_;
  }
  SavedState saved_with(SavedState state) const {
    if (!u_.empty()) state.put("before", u_);
    return state;
  }
  void restore(const SavedState& state) {
    if (!u_.empty()) u_ = state.get<double>("before", u_.size());
  }

 private:
  double h_;
  Vector u_;
};

/// By the coefficients of `Step`.
class LinearIteration final : public Iteration {
 public:
  LinearIteration(const Update& update, Vector start, Vector momentum)
      : update_(update),
        is_constant_(update.is_constant()),
        step_(update.step(0)),
        last_(update, start),
        iterate_(std::move(start), std::move(momentum)) {}

  void advance(const Objective& objective, std::int64_t n) override {
    if (!is_constant_) step_ = update_.step(n);
    last_.keep(position());
    iterate_.advance(objective, step_);
  }
  ConstView position() const override { return iterate_.position(); }
  ConstView velocity() override {
    if (update_.rule.bound) {
      last_.velocity_to(position(), velocity_);
    } else {
      const double scale = velocity_scale(update_.rule.scheme);
      velocity_ = iterate_.momentum();
      for (double& v : velocity_) v *= scale;
    }
    return velocity_;
  }

  SavedState save() const override { return last_.saved_with(iterate_.save()); }
  void restore(const SavedState& state) override {
    iterate_.restore(state);
    last_.restore(state);
  }

 private:
  const Update& update_;
  bool is_constant_;
  Step step_;
  LastPosition last_;
  Iterate iterate_;
  Vector velocity_;
};

class FormulaIteration final : public Iteration {
 public:
  FormulaIteration(const Update& update, const Vector& start, const RuleMemory& steady)
      : update_(update), last_(update, start), iterate_(*update.rule.bound, start, update.rate(0)) {
    std::ranges::copy(steady.states, iterate_.states().begin());
    std::ranges::copy(steady.counters, iterate_.counters().begin());
  }

  void advance(const Objective& objective, std::int64_t n) override {
    last_.keep(position());
    iterate_.advance(objective, update_.count(n), update_.rate(n));
  }
  ConstView position() const override { return iterate_.position(); }
  ConstView velocity() override {
    last_.velocity_to(position(), velocity_);
    return velocity_;
  }

  SavedState save() const override {
    SavedState state;
    each_array(*this, [&](const char* name, ConstView values) {
      state.put(name, Vector(values.begin(), values.end()));
    });
    return last_.saved_with(std::move(state));
  }
  void restore(const SavedState& state) override {
    each_array(*this, [&](const char* name, View values) {
      std::ranges::copy(state.get<double>(name, values.size()), values.begin());
    });
    last_.restore(state);
  }

 private:
  template <class Self, class Visit>
  static void each_array(Self& self, const Visit& visit) {
    visit("u", self.iterate_.position());
    visit("states", self.iterate_.states());
    visit("counters", self.iterate_.counters());
  }

  const Update& update_;
  LastPosition last_;
  formulas::RuleIterate iterate_;
  Vector velocity_;
};

}  // namespace

std::unique_ptr<Iteration> start_iteration(const Update& update, const Objective& objective, Vector start,
                                           Vector first_move) {
  RuleMemory memory{.states = std::move(first_move)};
  if (update.begin == Begin::steady) {
    Vector gradient(start.size());
    objective.gradient(start, gradient);
    memory = update.steady_memory(start, gradient);
  }
  if (update.rule.bound && !update.is_constant())
    return std::make_unique<FormulaIteration>(update, start, memory);
  return std::make_unique<LinearIteration>(update, std::move(start), std::move(memory.states));
}

}  // namespace momenta::methods
