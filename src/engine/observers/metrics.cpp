#include <fmt/format.h>

#include <limits>

#include "core/text.hpp"
#include "engine/divergence.hpp"
#include "engine/observers/observers.hpp"
#include "engine/observers/sparse_series.hpp"
#include "store/columns.hpp"
#include "study/file/keys.hpp"

namespace momenta::engine {
namespace {

class Evaluations final : public Observer {
 public:
  explicit Evaluations(const study::Run& run)
      : run_(run),
        tolerance_(run.settings.tolerance),
        // A network's gradient in float64 costs several of its steps, so it is taken only to stop by it.
        has_gradient_(run.problem->offers.steps_per_epoch <= 1 &&
                      (!run.problem->offers.keeps_weights || tolerance_ > 0)),
        is_regular_(run.settings.evaluate_every > 0 || run.problem->offers.steps_per_epoch > 1),
        every_(run.settings.evaluate_every > 0 ? run.settings.evaluate_every : run.update.steps_per_epoch),
        kept_every_(every_) {}

  std::int64_t due_from(std::int64_t step) const override {
    if (!records_along_the_way(run_) && tolerance_ == 0) return std::numeric_limits<std::int64_t>::max();
    return next_multiple(step, is_regular_ ? every_ : kept_every_);
  }

  bool depart(const Moment& now) override {
    now.interruptibly([&] { latest_ = evaluate(now); });
    if (is_reached()) return false;  // with its state unchanged, so that a resumed run stops here too
    if (now.step % kept_every_ == 0 && !latest_.empty()) keep(now.step);
    return true;
  }

  void conclude(const Moment& now) override {
    has_concluded_ = true;
    latest_ = evaluate(now);
    if (run_.settings.history && !latest_.empty()) series_.add(now.step, latest_);
  }

  void report(const Moment& now, results::Record& record) override {
    series_.report(record);
    if (tolerance_ > 0) record.fields["steps_to_tolerance"] = std::int64_t{-1};
    if (!has_concluded_) return;
    record.metrics = latest_;
    if (is_reached()) record.fields["steps_to_tolerance"] = now.step;
  }

  void save(SavedState& state) const override {
    series_.save(state);
    if (kept_every_ != every_) state.put_number("metrics_cadence", static_cast<double>(kept_every_));
  }
  /// A checkpoint of the first release has no metrics, and they then begin where it ends.
  void restore(SavedState& state) override {
    series_.restore(state);
    if (state.arrays().contains("metrics_cadence"))
      kept_every_ = static_cast<std::int64_t>(state.number("metrics_cadence"));
  }

 private:
  /// The rows are thinned as the history's are, by the step alone.
  void keep(std::int64_t step) {
    series_.add(step, latest_);
    if (step / kept_every_ <= run_.settings.records) return;
    while (step / kept_every_ > run_.settings.records) kept_every_ *= 2;
    series_.thin(kept_every_);
  }

  Metrics evaluate(const Moment& now) {
    problems::Descent& descent = now.descent;
    Metrics found = descent.metrics();
    for (const auto& entry : found) check_name(entry.first);
    if (const auto& optimum = run_.problem->optimum)
      found["gap"] = (has_concluded_ ? now.loss : whole_loss(now, run_.problem->offers)) - optimum();
    if (has_gradient_) {
      gradient_.resize(run_.problem->dimension);
      descent.objective()->gradient(descent.position(), gradient_);
      found["gradient_norm"] = euclidean_norm(gradient_);
    }
    return found;
  }

  void check_name(const std::string& name) const {
    const bool is_taken = store::is_run_column(name) ||
                          find_named(study::usual_grid_keys(), name) != nullptr || run_.parameters.has(name);
    if (is_taken || !is_identifier(name)) {
      throw InputError(fmt::format("a metric cannot be called {}: {}", quote_text(name),
                                   is_taken ? "a column of the results has that name; choose another"
                                            : "use letters, digits and \"_\""));
    }
  }

  bool is_reached() const {
    return tolerance_ > 0 && latest_.at(run_.problem->optimum ? "gap" : "gradient_norm") < tolerance_;
  }

  const study::Run& run_;
  double tolerance_;
  bool has_gradient_;
  bool is_regular_;  // or else it evaluates only the rows that it keeps
  std::int64_t every_;
  std::int64_t kept_every_;
  SparseSeries series_{"metrics"};
  Metrics latest_;
  Vector gradient_;
  bool has_concluded_ = false;
};

}  // namespace

std::vector<std::string> metric_warnings(const study::Run& run, const results::Record& record) {
  const Metrics& last = record.metrics;
  std::vector<std::string> warnings;
  const double loss = field_or<double>(record.fields, "final_loss", 0);
  const bool has_settled =
      last.contains("gradient_norm") && std::pow(last.at("gradient_norm"), 2) < -1e-6 * loss;
  if (-loss > divergence_ceiling(field_or<double>(record.fields, "initial_loss", 0)) && !has_settled &&
      !run.problem->optimum) {
    warnings.push_back(fmt::format(
        "warning: {} ended at the loss {:.3g}, so the objective may have no minimum; check its signs",
        run.title(), loss));
  }
  if (const auto& optimum = run.problem->optimum;
      optimum && last.at("gap") < -1e-9 * std::max(1.0, std::abs(optimum()))) {
    warnings.push_back(fmt::format(
        "warning: {} ended {:.3g} below the optimum, so that is not the minimum of the objective, and the "
        "gap "
        "and any tolerance are wrong; correct optimum in [problem], which must include the l2 penalty",
        run.title(), -last.at("gap")));
  }
  for (const auto& [name, cause] :
       {std::pair("test_loss", "look for very large numbers in the test set"),
        std::pair("gradient_norm", "the objective may have no derivative there")}) {
    if (last.contains(name) && !std::isfinite(last.at(name)))
      warnings.push_back(
          fmt::format("warning: {} ended where {} is not finite; {}", run.title(), name, cause));
  }
  return warnings;
}

std::unique_ptr<Observer> observe_metrics(const study::Run& run) {
  return std::make_unique<Evaluations>(run);
}

}  // namespace momenta::engine
