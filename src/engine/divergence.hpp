#pragma once

#include <algorithm>
#include <cmath>

#include "study/plan/run.hpp"

namespace momenta::engine {

inline double divergence_ceiling(double initial_loss) { return 1e6 * std::max(1.0, std::abs(initial_loss)); }

/// Tells when a run has diverged: its Φ is not finite, or has grown a million times. The exception is a
/// stable rule on a convex quadratic, which may overshoot by any factor and must come back.
class DivergenceTest {
 public:
  /// `run` must outlive it.
  DivergenceTest(const study::Run& run, problems::Context context)
      : run_(run), context_(std::move(context)) {}

  void begin(double initial_loss) { ceiling_ = divergence_ceiling(initial_loss); }
  /// `loss` is what the descent gave last.
  bool is_met(double loss, problems::Descent& descent) {
    return !std::isfinite(loss) || (loss > ceiling_ && !only_overshoots(descent));
  }

  void save(SavedState& state) const;
  void restore(const SavedState& state);

 private:
  bool only_overshoots(problems::Descent& descent);

  const study::Run& run_;
  problems::Context context_;
  double ceiling_ = HUGE_VAL;
  bool is_excused_ = false;
};

}  // namespace momenta::engine
