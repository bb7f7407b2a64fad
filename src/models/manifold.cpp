// The manifolds that have a formula.
#include "models/manifold.hpp"

#include "models/constants.hpp"
#include "models/modes.hpp"
#include "models/modified_potential.hpp"
#include "models/roots.hpp"

namespace momenta::models {
namespace {

/// w = −λ̄∇(Φ + ½hλ̄(λ̄ − a)|∇Φ|²)
class LeadingManifold : public Manifold {
 public:
  explicit LeadingManifold(const Subject& subject)
      : objective_(subject.objective),
        bar_(lambda_bar(subject.scheme)),
        gradient_(*objective_, subject.scheme.h * bar_ * (bar_ - subject.scheme.a)) {}

  double velocity(std::int64_t /*n*/, ConstView u, View out) override {
    gradient_(u, out);
    for (double& x : out) x *= -bar_;
    return 0;
  }

 private:
  std::shared_ptr<const Objective> objective_;
  double bar_;
  ModifiedGradient gradient_;
};

/// uₙ₋₁ = uₙ/z along each eigenvector, with z its slow root.
class LinearManifold : public Manifold {
 public:
  explicit LinearManifold(const Subject& subject)
      : objective_(subject.objective), spectrum_(*objective_->spectrum()), amplitudes_(subject.start.size()) {
    for (const double q : spectrum_.values) slopes_.push_back(roots(subject.scheme, q).slope);
  }

  double velocity(std::int64_t /*n*/, ConstView u, View out) override {
    to_modes(spectrum_, u, amplitudes_);
    for (std::size_t k = 0; k < slopes_.size(); ++k) amplitudes_[k] *= slopes_[k];
    from_modes(spectrum_, amplitudes_, out);
    return 0;
  }

 private:
  std::shared_ptr<const Objective> objective_;
  const Spectrum& spectrum_;
  Vector slopes_;
  Vector amplitudes_;
};

}  // namespace

std::unique_ptr<Manifold> leading_manifold(const Subject& subject) {
  return std::make_unique<LeadingManifold>(subject);
}

std::unique_ptr<Manifold> linear_manifold(const Subject& subject) {
  return std::make_unique<LinearManifold>(subject);
}

double velocity_rounding(const Scheme& scheme, double speed, double position, double curvature) {
  // Each step rounds v, and the point at which f is taken; the momentum remembers λ̄ steps. Below 1e-150 the
  // squares in a length underflow.
  return rounding_unit * lambda_bar(scheme) * (speed + curvature * position) + 1e-150;
}

}  // namespace momenta::models
