#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "analysis/results/groups.hpp"
#include "analysis/results/statistics.hpp"

namespace momenta::analysis {

/// The error of one method at one step size.
struct RatePoint {
  double h = 0;
  Estimate error;
  bool at_rounding = false;  ///< too near rounding, or the reference's own error, to say anything
  /// Δ = log(e(h)/e(h′)) / log(h/h′), with h′ the next smaller step; NaN unless both errors are sound.
  double delta = NAN;
  bool delta_at_rounding = false;

  bool usable() const { return error.sound() && error.mean > 0 && !at_rounding; }
};

/// How one method's error falls with h, all else being equal.
struct Convergence {
  const MethodInfo* method = nullptr;
  Rows rows;
  std::vector<RatePoint> points;  ///< from the largest h down
  double fitted_order = NAN;      ///< over the smallest usable steps, since Δ reaches its limit late
  double fit_largest_h = NAN;
  double fit_smallest_h = NAN;
  double predicted_order = NAN;
};

/// The methods that were compared with one target under the same settings.
struct RateSet {
  std::string label;
  std::string measure;  ///< of that comparison: "sup_error", or another such as "residual"
  Group group;
  std::string basis;  ///< "fixed time", "fixed epochs" or "fixed steps"
  std::vector<Convergence> methods;

  std::string column() const;
};

inline constexpr std::size_t steps_in_fit = 3;

/// The runs that the comparison was asked of.
Rows compared_rows(const Study& study, const Rows& rows, const std::string& label);

struct RateChoice {
  std::vector<std::string> labels;  ///< empty for every comparison
  std::string measure;  ///< empty for "sup_error" and every other measure that has a predicted order
};

std::vector<RateSet> measure_rates(const Study& study, const RateChoice& choice = {});

}  // namespace momenta::analysis
