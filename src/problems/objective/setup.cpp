#include "problems/objective/setup.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.hpp"
#include "core/process.hpp"
#include "core/random.hpp"
#include "methods/iteration.hpp"
#include "problems/derivative_check.hpp"
#include "problems/objective/penalty.hpp"

namespace momenta::problems {
namespace {

/// The gradient that a method is given in one step: with noise, and with the loss kept on the way.
class StepGradient final : public Objective {
 public:
  StepGradient(const Objective& objective, bool keeps_loss, double noise, std::uint64_t seed)
      : objective_(objective), keeps_loss_(keeps_loss), noise_(noise), seed_(seed) {}

  /// What step n should call.
  const Objective& in_step(std::int64_t n) {
    n_ = n;
    return keeps_loss_ || noise_ > 0 ? *this : objective_;
  }
  double kept_loss() const { return loss_; }

  std::size_t dimension() const override { return objective_.dimension(); }
  double value(ConstView u) const override { return objective_.value(u); }
  void gradient(ConstView u, View out) const override {
    if (keeps_loss_) {
      loss_ = objective_.value_and_gradient(u, out);
    } else {
      objective_.gradient(u, out);
    }
    if (noise_ == 0) return;
    const StepNoise draw(seed_, n_);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] += noise_ * draw(i);
  }

 private:
  const Objective& objective_;
  bool keeps_loss_;
  double noise_;
  std::uint64_t seed_;
  std::int64_t n_ = 0;
  mutable double loss_ = 0;
};

class ObjectiveDescent final : public Descent {
 public:
  ObjectiveDescent(const Instance& instance, const methods::Update& update, const Context& context,
                   Vector first_move, bool mean_loss, double noise)
      : whole_(instance.objective),
        sample_(whole_->sampled(context.shuffle_seed)),
        seen_(sample_ ? sample_ : whole_),
        mean_loss_(mean_loss),
        start_norm_(euclidean_norm(instance.start)),
        gradient_(*seen_, mean_loss, noise, context.seed),
        iteration_(methods::start_iteration(update, *whole_, instance.start, std::move(first_move))) {}

  double advance(std::int64_t n) override {
    select(n);
    iteration_->advance(gradient_.in_step(n), n);
    return mean_loss_ ? gradient_.kept_loss() : seen_->value(position());
  }
  double full_loss() override { return whole_->value(position()); }
  Metrics metrics() override { return whole_->metrics(position()); }

  ConstView position() override { return iteration_->position(); }
  ConstView velocity() override { return iteration_->velocity(); }
  std::shared_ptr<const Objective> objective() override { return seen_; }
  void select(std::int64_t step) override {
    if (sample_) sample_->select(step);
  }

  Fields results(double /*loss*/) override {
    return {{"final_norm", euclidean_norm(position())}, {"start_norm", start_norm_}};
  }

  SavedState save() const override { return iteration_->save(); }
  void restore(const SavedState& state) override { iteration_->restore(state); }

 private:
  std::shared_ptr<const Objective> whole_;
  std::shared_ptr<SampledObjective> sample_;  // null without minibatches
  std::shared_ptr<const Objective> seen_;     // by a step
  bool mean_loss_;
  double start_norm_;
  StepGradient gradient_;
  std::unique_ptr<methods::Iteration> iteration_;
};

class ObjectiveProblem final : public Problem {
 public:
  ObjectiveProblem(ObjectiveSetup setup, const Settings& settings)
      : l2_(settings.number_or("l2", 0)),
        noise_(settings.number_or("noise", 0)),
        planned_{penalised(std::move(setup.objective), l2_), std::move(setup.start)},
        planning_{.seed = planning_seed(settings)},
        for_run_(std::move(setup.for_run)),
        start_for_run_(std::move(setup.start_for_run)) {
    const Objective& objective = *planned_.objective;
    try {
      if (!planned_.start.empty() && !std::isfinite(objective.value(planned_.start)))
        throw SettingError("start",
                           "the objective is not finite at the start; choose a start nearer the origin");
      if (const std::optional<Vector> point = objective.minimiser())
        optimum = [least = objective.value(*point)] { return least; };
    } catch (const ObjectiveFailure& error) {
      failure = error.what();
    }
    dimension = objective.dimension();
    offers = setup.offers;
    offers.steps_per_epoch = objective.minibatches();
    offers.mean_loss = offers.mean_loss && offers.steps_per_epoch > 0;
    if (offers.steps_per_epoch > 0) columns["minibatches"] = offers.steps_per_epoch;
    shown = setup.shown.value_or(settings);
    defining = setup.canonical.value_or(settings);

    const auto size = static_cast<double>(dimension);
    const Spectrum* spectrum = objective.spectrum();
    const double call =
        setup.call_seconds + 2e-9 * size * (spectrum != nullptr && !spectrum->vectors.empty() ? size : 1);
    cost = {.step = 3 * call,
            .model_step = (spectrum != nullptr ? 10 : 200) * call,
            .diagnosis = 40 * call,
            .memory = 64 * size};
    if (for_run_) planned_ = {};
  }

  std::shared_ptr<const Objective> objective(const Context& context) const override {
    return for_run_ ? penalised(for_run_(context).objective, l2_) : planned_.objective;
  }
  Vector start(const Context& context) const override { return instance(context).start; }
  std::unique_ptr<Descent> begin(const methods::Update& update, const Context& context,
                                 Vector first_move) const override {
    return std::make_unique<ObjectiveDescent>(instance(context), update, context, std::move(first_move),
                                              offers.mean_loss, noise_);
  }

  CheckCase check_case() const override {
    // The start alone may hide an error, as where its components are equal or zero.
    const Instance own = instance(planning_);
    CheckCase check{own.objective, {own.start}};
    RandomStream random(0, Purpose::synthetic);
    for (double reach = 0.1; check.points.size() < 3 && reach > 1e-4;) {
      // A small component may be small by its nature, or may only begin near 0. One point is for each case.
      Vector point = point_near(own.start, reach, random, check.points.size() == 1 ? 1 : 0);
      const double before = monotonic_seconds();
      if (std::isfinite(own.objective->value(point))) {
        // A component takes four values at each of three points, and all of them get about half a minute.
        const double affordable = 30 / (12 * (monotonic_seconds() - before) + 1e-9);
        check.most_components = static_cast<std::size_t>(std::clamp(affordable, 8.0, 2000.0));
        check.points.push_back(std::move(point));
      } else {
        reach /= 2;  // it has left the domain
      }
    }
    return check;
  }

 private:
  Instance instance(const Context& context) const {
    if (!for_run_) return planned_;
    Instance own = for_run_(context);
    if (start_for_run_) own.start = start_for_run_(context);
    return {penalised(std::move(own.objective), l2_), std::move(own.start)};
  }

  double l2_;
  double noise_;
  Instance planned_;
  Context planning_;
  std::function<Instance(const Context&)> for_run_;
  std::function<Vector(const Context&)> start_for_run_;
};

}  // namespace

std::shared_ptr<Problem> objective_problem(ObjectiveSetup setup, const Settings& settings) {
  return std::make_shared<ObjectiveProblem>(std::move(setup), settings);
}

}  // namespace momenta::problems
