#include "engine/observers/observers.hpp"
#include "engine/observers/sparse_series.hpp"
#include "models/curvature.hpp"
#include "models/manifold.hpp"

namespace momenta::engine {
namespace {

class Diagnostics final : public Observer {
 public:
  explicit Diagnostics(const study::Run& run) : run_(run) {}

  bool depart(const Moment& now) override {
    if (now.step % run_.settings.diagnose_every == 0) measure(now);
    return true;
  }
  void conclude(const Moment& now) override { measure(now); }

  void report(const Moment& /*now*/, results::Record& record) override {
    if (series_.rows() == 0) return;
    double peak = NAN;
    for (const double curvature : series_["curvature"]) peak = std::fmax(peak, curvature);
    record.fields["peak_curvature"] = peak;
    series_.report(record);
  }

  void save(SavedState& state) const override { series_.save(state); }
  void restore(SavedState& state) override { series_.restore(state); }

 private:
  /// At uₙ, on minibatch n.
  void measure(const Moment& now) {
    now.descent.select(now.step);
    const ConstView position = now.descent.position();
    const models::Subject subject =
        models::subject_of(run_.update, now.descent.objective(), {position.begin(), position.end()});
    const Vector& u = subject.start;
    Metrics found = {{"curvature", models::largest_eigenvalue(u.size(), [&](ConstView w, View out) {
                        subject.objective->hessian_vector(u, w, out);
                      })}};
    if (run_.scheme().has_momentum_factor() && !run_.update.schedule) {
      Vector on_manifold(u.size());
      models::leading_manifold(subject)->velocity(now.step, u, on_manifold);
      const ConstView v = now.descent.velocity();
      found.insert({{"manifold_distance", distance(v, on_manifold)}, {"speed", euclidean_norm(v)}});
    }
    series_.add(now.step, found);
  }

  const study::Run& run_;
  SparseSeries series_{"diagnostics"};
};

}  // namespace

std::unique_ptr<Observer> observe_diagnostics(const study::Run& run) {
  return run.settings.diagnose_every > 0 ? std::make_unique<Diagnostics>(run) : nullptr;
}

}  // namespace momenta::engine
