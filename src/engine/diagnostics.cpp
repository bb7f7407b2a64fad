#include "engine/diagnostics.hpp"

#include "models/curvature.hpp"
#include "models/manifold.hpp"
#include "models/numerics.hpp"

namespace momenta::engine {

void Diagnostics::measure(std::int64_t n, const models::Subject& subject, ConstView v) {
  const Vector& u = subject.start;
  series_["step"].push_back(static_cast<double>(n));
  series_["curvature"].push_back(models::largest_eigenvalue(
      u.size(), [&](ConstView w, View out) { subject.objective->hessian_vector(u, w, out); }));
  const Family family = subject.scheme.family;
  if (family != Family::fixed_momentum && family != Family::tuned_momentum) return;
  Vector on_manifold(u.size());
  models::leading_manifold(subject)->velocity(n, u, on_manifold);
  series_["manifold_distance"].push_back(distance(v, on_manifold));
  series_["speed"].push_back(models::length(v));
}

void Diagnostics::put_into(results::Record& record, const study::Run& run) const {
  if (series_.empty()) return;
  double peak = models::not_a_number;
  for (const double curvature : series_.at("curvature")) peak = std::fmax(peak, curvature);
  record.fields["peak_curvature"] = peak;
  if (!run.settings.history) return;
  for (const auto& [name, values] : series_) record.history->series["diagnostics/" + name].values = values;
}

SavedState Diagnostics::save() const {
  SavedState state;
  for (const auto& [name, values] : series_) state.put(name, values);
  return state;
}

void Diagnostics::restore(const SavedState& state) {
  series_.clear();
  for (const auto& entry : state.arrays()) series_[entry.first] = state.get<double>(entry.first);
}

}  // namespace momenta::engine
