#include "study/run/diagnostics.hpp"

#include "flows/curvature.hpp"
#include "flows/manifold.hpp"
#include "flows/numerics.hpp"

namespace momenta::study {

void Diagnostics::measure(std::int64_t n, const flows::Subject& subject, ConstView v) {
  const Vector& u = subject.start;
  series_["step"].push_back(static_cast<double>(n));
  series_["curvature"].push_back(flows::largest_eigenvalue(
      u.size(), [&](ConstView w, View out) { subject.objective->hessian_vector(u, w, out); }));
  const Family family = subject.scheme.family;
  if (family != Family::fixed_momentum && family != Family::tuned_momentum) return;
  Vector on_manifold(u.size());
  flows::leading_manifold(subject)->velocity(n, u, on_manifold);
  series_["manifold_distance"].push_back(distance(v, on_manifold));
  series_["speed"].push_back(flows::length(v));
}

void Diagnostics::put_into(Record& record, const Run& run) const {
  if (series_.empty()) return;
  double peak = flows::not_a_number;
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

}  // namespace momenta::study
