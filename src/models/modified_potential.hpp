#pragma once

#include "core/objective.hpp"

namespace momenta::models {

/// The gradient of Φ + ½ weight |∇Φ|², which is (I + weight ∇²Φ) ∇Φ. The objective must outlive it.
class ModifiedGradient {
 public:
  ModifiedGradient(const Objective& objective, double weight)
      : objective_(&objective), weight_(weight), bent_(objective.dimension()) {}

  void operator()(ConstView u, View out) {
    objective_->gradient(u, out);
    if (weight_ == 0) return;
    objective_->hessian_vector(u, out, bent_);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] += weight_ * bent_[i];
  }

 private:
  const Objective* objective_;
  double weight_;
  Vector bent_;
};

}  // namespace momenta::models
