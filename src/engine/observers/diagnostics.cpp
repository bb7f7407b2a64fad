#include <fmt/format.h>

#include "engine/observers/observers.hpp"
#include "engine/observers/sparse_series.hpp"
#include "models/eigenvalue_search.hpp"
#include "models/manifold.hpp"

namespace momenta::engine {
namespace {

class Diagnostics final : public Observer {
 public:
  explicit Diagnostics(const study::Run& run) : run_(run) {}

  std::int64_t due_from(std::int64_t step) const override {
    return next_multiple(step, run_.settings.diagnose_every);
  }
  bool depart(const Moment& now) override {
    const SavedState before = search_.save();
    try {
      now.interruptibly([&] { measure(now); });
    } catch (const Interrupted&) {
      search_.restore(before);  // the search will be repeated, and must start from the same vector
      throw;
    }
    return true;
  }
  /// The last checkpoint is written before this, so a longer run does not start a search from what it finds.
  void conclude(const Moment& now) override { measure(now); }

  void report(const Moment& /*now*/, results::Record& record) override {
    if (series_.rows() == 0) return;
    double peak = NAN;
    for (const double curvature : series_["curvature"]) peak = std::fmax(peak, curvature);
    record.fields["peak_curvature"] = peak;
    record.fields["unconverged_diagnoses"] =
        series_.has("curvature_converged")
            ? std::int64_t{std::ranges::count(series_["curvature_converged"], 0.0)}
            : 0;
    series_.report(record);
  }

  void save(SavedState& state) const override {
    series_.save(state);
    state.nest("curvature_search", search_.save());
  }
  void restore(SavedState& state) override {
    series_.restore(state);
    search_.restore(state.take("curvature_search"));
  }

 private:
  /// At uₙ, on minibatch n.
  void measure(const Moment& now) {
    now.descent.select(now.step);
    const models::LargestEigenvalue largest = largest_curvature(now);
    Metrics found = {{"curvature", largest.value}, {"curvature_converged", largest.is_converged ? 1 : 0}};
    if (run_.scheme().has_momentum_factor() && !run_.update.schedule) {
      if (!manifold_)
        manifold_ = models::leading_manifold(models::subject_of(run_.update, now.descent.objective(), {}));
      const ConstView u = now.descent.position();
      on_manifold_.resize(u.size());
      manifold_->velocity(now.step, u, on_manifold_);
      const ConstView v = now.descent.velocity();
      found.insert({{"manifold_distance", distance(v, on_manifold_)}, {"speed", euclidean_norm(v)}});
    }
    series_.add(now.step, found);
  }

  models::LargestEigenvalue largest_curvature(const Moment& now) {
    if (const auto objective = now.descent.objective(); objective->spectrum() != nullptr)
      return {.value = models::curvature_range(*objective, {}).greatest, .is_converged = true};
    const problems::LinearMap hessian = now.descent.hessian();
    return search_.find(hessian.dimension, hessian.product, static_cast<std::uint64_t>(now.step));
  }

  const study::Run& run_;
  SparseSeries series_{"diagnostics"};
  models::EigenvalueSearch search_;
  std::unique_ptr<models::Manifold> manifold_;
  Vector on_manifold_;
};

}  // namespace

std::optional<std::string> curvature_warning(const study::Run& run, const Fields& record) {
  const auto count = field_or<std::int64_t>(record, "unconverged_diagnoses", 0);
  if (count == 0) return std::nullopt;
  return fmt::format(
      "warning: {}: the search for the largest curvature did not converge in {} of its diagnoses; "
      "diagnostics/curvature_converged is 0 there. Where the curvature is NaN, the objective has no finite "
      "second derivative. Any other value may be wrong: the largest eigenvalues may be too close together "
      "for {} "
      "Hessian-vector products, or the products may be wrong, which momenta check tests",
      run.title(), count, models::EigenvalueSearch::most_products);
}

std::unique_ptr<Observer> observe_diagnostics(const study::Run& run) {
  return run.settings.diagnose_every > 0 ? std::make_unique<Diagnostics>(run) : nullptr;
}

}  // namespace momenta::engine
