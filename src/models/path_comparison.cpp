#include "models/path_comparison.hpp"

#include <cmath>

#include "models/numerics.hpp"

namespace momenta::models {

void PathComparison::observe(std::int64_t n, ConstView u, ConstView /*v*/) {
  path_->move_to(n);
  error_ = distance(u, path_->position());
  keep_largest(sup_error_, error_);
  keep_largest(reference_error_, path_->own_error());
}

std::vector<Reading> PathComparison::readings() const {
  return {scalar_reading("error", error_), {.name = "u", .values = path_->position(), .is_vector = true}};
}

Fields PathComparison::outcome() const {
  Fields fields = {{"sup_error", sup_error_}, {"reference_error", reference_error_}};
  // The second tells a path that blew up from a run that did.
  if (!std::isfinite(sup_error_) && !std::isfinite(reference_error_)) fields["target_status"] = "diverged";
  if (predicted_order_) fields["predicted_order"] = *predicted_order_;
  return fields;
}

SavedState PathComparison::save() const {
  SavedState state;
  state.put_number("error", error_);
  state.put_number("sup_error", sup_error_);
  state.put_number("reference_error", reference_error_);
  state.nest("path", path_->save());
  return state;
}

void PathComparison::restore(SavedState state) {
  error_ = state.number("error");
  sup_error_ = state.number("sup_error");
  reference_error_ = state.number("reference_error");
  path_->restore(state.take("path"));
}

std::unique_ptr<Comparison> compare_with(const Subject& subject, const Equation& equation,
                                         std::optional<double> predicted_order) {
  return std::make_unique<PathComparison>(solve(subject, equation), predicted_order);
}

}  // namespace momenta::models
