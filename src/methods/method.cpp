#include "methods/method.hpp"

namespace momenta::methods {

double velocity_scale(const Scheme& scheme) { return scheme.family == Family::split_step ? 1 : 1 / scheme.h; }

double stability_limit(const Method& method, const Scheme& scheme) {
  // On curvature q the fused step maps (y, p) by [1 − push·q, carry; −rate·q, decay]. Stability ends where
  // an eigenvalue reaches −1, that is 1 + trace + det = 0, or, for a negative look-ahead, where det = 1.
  const Step late = method.step(scheme, std::int64_t{1} << 50);
  const FusedStep s = fuse(late, late);
  const double det_slope = s.carry * s.rate - s.push * s.decay;  // det = decay + det_slope · q
  const double flip = 2 * (1 + s.decay) / (s.push - det_slope);
  if (det_slope <= 1e-12 * s.push) return flip;
  const double spiral = (1 - s.decay) / det_slope;
  return flip > 0 && flip < spiral ? flip : spiral;
}

}  // namespace momenta::methods
