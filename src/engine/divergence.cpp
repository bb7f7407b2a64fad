#include "engine/divergence.hpp"

#include "core/stability.hpp"
#include "models/curvature.hpp"

namespace momenta::engine {
namespace {

/// The curvature along the way from `start` to u, if Φ is quadratic there. The trapezoidal rule then gives
/// its rise exactly, or to the rounding of float32.
std::optional<double> constant_curvature(const Objective& objective, ConstView start, ConstView u) {
  Vector first(u.size());
  Vector last(u.size());
  const double before = objective.value_and_gradient(start, first);
  const double rise = objective.value_and_gradient(u, last) - before;
  double trapezoid = 0;
  double bend = 0;
  for (std::size_t i = 0; i < u.size(); ++i) {
    trapezoid += (last[i] + first[i]) / 2 * (u[i] - start[i]);
    bend += (last[i] - first[i]) * (u[i] - start[i]);
  }
  if (!(std::abs(trapezoid - rise) <= 1e-5 * rise)) return std::nullopt;
  return bend / std::pow(distance(u, start), 2);
}

bool is_stable_quadratic(const study::Run& run, const problems::Context& context,
                         problems::Descent& descent) {
  const problems::Problem& problem = *run.problem;
  if (run.update.schedule || problem.offers.steps_per_epoch > 1 || problem.offers.has_kinks) return false;
  const std::optional<double> limit = run.update.rule.stable_curvature();
  const auto is_borne = [&](double curvature) {
    const Stability stability = stability_of(curvature, limit.value_or(NAN));
    // On the limit itself nothing comes back, and noise adds up without bound.
    return stability == Stability::stable ||
           (stability == Stability::marginal && curvature < limit && !problem.shown.has("noise"));
  };
  if (!limit || (problem.curvature && !is_borne(*problem.curvature))) return false;

  const std::shared_ptr<const Objective> objective = descent.objective();
  const auto is_borne_at = [&](ConstView u) {
    const models::EigenvalueRange range = models::curvature_range(*objective, u);
    return range.least >= -1e-6 * range.greatest && is_borne(range.greatest);
  };
  const Vector start = problem.start(context);
  const ConstView u = descent.position();
  return is_borne(constant_curvature(*objective, start, u).value_or(NAN)) && is_borne_at(start) &&
         is_borne_at(u);
}

}  // namespace

bool DivergenceTest::only_overshoots(problems::Descent& descent) {
  is_excused_ = is_excused_ || is_stable_quadratic(run_, context_, descent);
  return is_excused_;
}

void DivergenceTest::save(SavedState& state) const {
  if (is_excused_) state.put_number("overshoots", 1);
}

void DivergenceTest::restore(const SavedState& state) { is_excused_ = state.arrays().contains("overshoots"); }

}  // namespace momenta::engine
