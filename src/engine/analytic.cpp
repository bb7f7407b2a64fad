// A run on an objective given by a formula, with its comparisons in step beside it.
#include <limits>

#include "core/iterate.hpp"
#include "engine/comparisons.hpp"
#include "engine/computation.hpp"
#include "models/conditions.hpp"

namespace momenta::engine {
namespace {

Iterate first_iterate(const study::Run& run) {
  return Iterate(run.problem->start,
                 run.settings.begins_on_manifold ? models::manifold_momentum(run.subject()) : Vector{});
}

/// Takes another method's steps beside the run's own, which costs less than storing them.
class MethodComparison final : public Comparison {
 public:
  MethodComparison(const study::Run& partner, const Objective& objective)
      : partner_(partner),
        objective_(objective),
        iterate_(first_iterate(partner)),
        initial_loss_(objective_.value(iterate_.position())) {}

  void observe(std::int64_t n, ConstView u, ConstView /*v*/) override {
    if (n > 0 && !diverged_) {
      iterate_.advance(objective_, partner_.step(n - 1));
      diverged_ = is_divergent(objective_.value(iterate_.position()), initial_loss_);
    }
    error_ = diverged_ ? std::numeric_limits<double>::quiet_NaN() : distance(u, iterate_.position());
    sup_error_ = diverged_ ? error_ : std::max(sup_error_, error_);
  }

  std::vector<Reading> readings() const override {
    return {{"error", {&error_, 1}}, {"u", iterate_.position(), true}};
  }

  Fields figures() const override {
    return {{"sup_error", sup_error_},
            {"final_distance", error_},
            {"target_status", diverged_ ? "diverged" : "done"}};
  }

  SavedState save() const override {
    SavedState state = iterate_.save();
    state.put("errors", Vector{error_, sup_error_, diverged_ ? 1.0 : 0.0});
    return state;
  }

  void restore(SavedState state) override {
    iterate_.restore(state);
    const Vector& errors = state.get<double>("errors", 3);
    error_ = errors[0];
    sup_error_ = errors[1];
    diverged_ = errors[2] != 0;
  }

 private:
  const study::Run& partner_;
  const Objective& objective_;
  Iterate iterate_;
  double initial_loss_;
  double error_ = 0;
  double sup_error_ = 0;
  bool diverged_ = false;
};

class AnalyticComputation final : public Computation {
 public:
  explicit AnalyticComputation(const study::Run& run)
      : run_(run),
        sample_(run.problem->objective->sampled(run.shuffle_seed())),
        objective_(sample_ ? *sample_ : *run.problem->objective),
        iterate_(first_iterate(run)),
        velocity_(objective_.dimension()),
        recorder_(run.settings.records, std::max<std::int64_t>(objective_.minibatches(), 1)),
        initial_loss_(run.problem->objective->value(iterate_.position())),
        loss_(initial_loss_) {
    models::Subject subject = run.subject();
    if (sample_) subject.objective = sample_;
    for (const study::Target& target : run.targets) {
      comparisons_.add(target.request->label,
                       target.partner ? std::make_unique<MethodComparison>(*target.partner, objective_)
                                      : target.model->compare(subject, target.request->options));
    }
    observe();
  }

  std::int64_t step() const override { return step_; }
  bool has_diverged() const override { return is_divergent(loss_, initial_loss_); }

  void advance(std::int64_t last_step) override {
    while (step_ < last_step && !has_diverged()) {
      if (sample_) sample_->select(step_);
      iterate_.advance(objective_, run_.step(step_++));
      loss_ = objective_.value(iterate_.position());
      observe();
    }
  }

  results::Record record() override {
    const Vector origin(objective_.dimension());
    results::Record record{{{"initial_loss", initial_loss_},
                            {"final_loss", has_diverged() ? loss_ : whole_loss()},
                            {"final_norm", distance(iterate_.position(), origin)}}};
    comparisons_.put_figures(record.fields);
    if (run_.settings.history) {
      if (!recorder_.is_due(step_)) put_row();
      record.history = recorder_.finish(step_, run_.scheme.time_step());
      record.fields["record_every"] = recorder_.cadence();
    }
    return record;
  }

  SavedState save() const override {
    SavedState state;
    state.put_number("step", static_cast<double>(step_));
    state.nest("iterate", iterate_.save());
    state.nest("history", recorder_.save());
    comparisons_.save_into(state);
    return state;
  }

  void restore(SavedState state) override {
    step_ = static_cast<std::int64_t>(state.number("step"));
    iterate_.restore(state.take("iterate"));
    recorder_.restore(state.take("history"));
    comparisons_.restore_from(state);
    if (sample_ && step_ > 0) sample_->select(step_ - 1);
    loss_ = objective_.value(iterate_.position());
  }

 private:
  double whole_loss() const { return sample_ ? run_.problem->objective->value(iterate_.position()) : loss_; }

  const Vector& velocity() {
    const double scale = methods::velocity_scale(run_.scheme);
    for (std::size_t i = 0; i < velocity_.size(); ++i) velocity_[i] = scale * iterate_.momentum()[i];
    return velocity_;
  }

  void observe() {
    if (!comparisons_.empty()) comparisons_.observe(step_, iterate_.position(), velocity());
    if (run_.settings.history && recorder_.is_due(step_)) {
      put_row();
      recorder_.end_row(step_);
    }
  }

  void put_row() {
    const bool is_small = objective_.dimension() <= most_recorded_dimensions;
    const double loss = whole_loss();
    recorder_.put("loss", {&loss, 1});
    if (is_small) {
      recorder_.put("u", iterate_.position(), true);
      recorder_.put("v", velocity(), true);
    }
    comparisons_.put_readings(recorder_, is_small);
  }

  const study::Run& run_;
  std::shared_ptr<SampledObjective> sample_;  // null without minibatches
  const Objective& objective_;  // what a step sees, and with it all that the run is compared with
  Iterate iterate_;
  Vector velocity_;
  Recorder recorder_;
  Comparisons comparisons_;
  std::int64_t step_ = 0;
  double initial_loss_;
  double loss_;
};

}  // namespace

std::unique_ptr<Computation> start_analytic(const study::Run& run) {
  return std::make_unique<AnalyticComputation>(run);
}

}  // namespace momenta::engine
