#include <fmt/format.h>

#include <limits>
#include <map>

#include "core/comparison.hpp"
#include "engine/divergence.hpp"
#include "engine/observers/observers.hpp"
#include "store/columns.hpp"

namespace momenta::engine {
namespace {

/// Takes another method's steps beside the run's own, which costs less than storing them.
class MethodComparison final : public Comparison {
 public:
  MethodComparison(const study::Run& partner, const problems::Context& context)
      : descent_(begin_descent(partner, context)), divergence_(partner, context) {
    divergence_.begin(descent_->objective()->value(descent_->position()));
  }

  void observe(std::int64_t n, ConstView u, ConstView /*v*/) override {
    if (n > 0 && !diverged_)
      diverged_ = divergence_.is_met(descent_->advance(n - 1), *descent_) || !is_finite(descent_->position());
    error_ = diverged_ ? std::numeric_limits<double>::quiet_NaN() : distance(u, descent_->position());
    sup_error_ = std::isnan(error_) ? error_ : std::max(sup_error_, error_);
  }

  std::vector<Reading> readings() const override {
    return {{"error", {&error_, 1}}, {"u", descent_->position(), true}};
  }

  Fields outcome() const override {
    return {{"sup_error", sup_error_},
            {"final_distance", error_},
            {"target_status", diverged_ ? "diverged" : "done"}};
  }

  SavedState save() const override {
    SavedState state = descent_->save();
    state.put("errors", Vector{error_, sup_error_, diverged_ ? 1.0 : 0.0});
    divergence_.save(state);
    return state;
  }

  void restore(SavedState state) override {
    descent_->restore(state);
    divergence_.restore(state);
    const Vector& errors = state.get<double>("errors", 3);
    error_ = errors[0];
    sup_error_ = errors[1];
    diverged_ = errors[2] != 0;
  }

 private:
  std::unique_ptr<problems::Descent> descent_;
  DivergenceTest divergence_;
  double error_ = 0;
  double sup_error_ = 0;
  bool diverged_ = false;
};

using Labelled = std::map<std::string, std::unique_ptr<Comparison>>;

class Comparisons final : public RowObserver {
 public:
  Comparisons(Labelled all, bool needs_velocity, bool has_noise)
      : all_(std::move(all)), needs_velocity_(needs_velocity), has_noise_(has_noise) {}

  /// The models cross each step on that step's minibatch.
  void arrive(const Moment& now) override {
    const ConstView v = needs_velocity_ ? now.descent.velocity() : ConstView();
    const ConstView u = now.descent.position();
    for (const auto& entry : all_) entry.second->observe(now.step, u, v);
  }

  void put_readings(Recorder& recorder, bool with_vectors) const override {
    for (const auto& [label, comparison] : all_) {
      for (const Reading& reading : comparison->readings()) {
        if (with_vectors || !reading.is_vector)
          recorder.put("compare/" + label + '/' + std::string(reading.name), reading.values,
                       reading.is_vector);
      }
    }
  }

  void report(const Moment& /*now*/, results::Record& record) override {
    for (const auto& [label, comparison] : all_) {
      Fields outcome = comparison->outcome();
      if (has_noise_) outcome.erase("predicted_order");  // the models see none of it
      for (const auto& [name, value] : outcome) record.fields[store::comparison_column(name, label)] = value;
    }
  }

  void save(SavedState& state) const override {
    for (const auto& [label, comparison] : all_) state.nest("compare/" + label, comparison->save());
  }
  void restore(SavedState& state) override {
    for (const auto& [label, comparison] : all_) comparison->restore(state.take("compare/" + label));
  }

 private:
  Labelled all_;
  bool needs_velocity_;
  bool has_noise_;
};

}  // namespace

std::unique_ptr<RowObserver> observe_comparisons(const study::Run& run, problems::Descent& descent,
                                                 const problems::Context& context) {
  Labelled all;
  bool needs_velocity = false;
  for (const study::Target& target : run.targets) {
    if (target.model != nullptr) {
      const ConstView start = descent.position();
      const models::Subject subject =
          models::subject_of(run.update, descent.objective(), {start.begin(), start.end()}, run.substeps());
      all[target.request->label] = target.model->compare(subject, target.request->options);
      needs_velocity = needs_velocity || !target.model->is_flow;
    } else if (run.snapshot_every == 0) {
      all[target.request->label] = std::make_unique<MethodComparison>(*target.partner, context);
    }
  }
  return all.empty()
             ? nullptr
             : std::make_unique<Comparisons>(std::move(all), needs_velocity, run.problem->shown.has("noise"));
}

std::vector<std::string> model_warnings(const study::Run& run, const Fields& record) {
  std::vector<std::string> warnings;
  const bool has_substeps = run.substeps() > 0;
  for (const study::Target& target : run.targets) {
    if (target.partner) continue;
    const std::string& label = target.request->label;
    const auto number = [&](const char* measure) {
      return std::get<double>(record.at(store::comparison_column(measure, label)));
    };
    const bool blew_up = record.contains(store::comparison_column("target_status", label));
    // Under error control, a reference's error matters only where it is far above rounding.
    const double reference = number("reference_error");
    if (!blew_up && !((has_substeps || reference > 1e-6) && 2 * reference > number("sup_error"))) continue;
    warnings.push_back(fmt::format(
        "warning: {}: the model {} {}{}", run.title(), label,
        blew_up ? "blew up"
                : "is integrated too coarsely: its own error is over half of its distance from the run",
        has_substeps ? fmt::format("; try more substeps than {} in [run]", run.substeps()) : ""));
  }
  return warnings;
}

}  // namespace momenta::engine
