#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "analysis/results/study.hpp"

namespace momenta::analysis {

/// One quantity over the repetitions of an experiment.
struct Estimate {
  std::size_t runs = 0;  ///< that have a value, and so enter the mean
  std::size_t diverged = 0;
  std::size_t failed = 0;
  std::size_t lacking = 0;    ///< that finished without a finite value
  std::size_t unreached = 0;  ///< that ended above their tolerance, where the value is the steps to it
  double mean = NAN;
  double half_width = NAN;  ///< of the 95% confidence interval, by Student's t; NaN for a single run

  /// The mean of those that survived flatters an experiment, so it is never ranked or fitted.
  bool sound() const { return runs > 0 && diverged == 0 && lacking == 0 && unreached == 0; }
  std::size_t all() const { return runs + diverged + failed + lacking + unreached; }
  /// "done", "partly diverged", "partly reached", "partly missing", "not reached", "diverged", "failed" or
  /// "missing"
  std::string status() const;
};

double average(const std::vector<double>& values);
Estimate estimate(const std::vector<double>& values);
/// Runs that diverged or failed are counted apart, but for columns that describe them too, as `final_step`.
Estimate estimate(const Study& study, const Rows& rows, const std::string& column);

/// The slope of the least-squares line; NaN for fewer than two points.
double fitted_slope(const std::vector<double>& x, const std::vector<double>& y);

}  // namespace momenta::analysis
