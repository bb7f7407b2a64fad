#pragma once

#include <optional>
#include <string>

namespace momenta::cli {

struct BoundsOptions {
  double b0 = 0;  ///< bounds on the first, second and third derivatives of Φ
  double b1 = 0;
  double b2 = 0;
  double lambda = 0.9;
  double a = 0;
  std::optional<double> h;  ///< where to evaluate the constants; by default at the largest admissible h
  bool json = false;
};

/// What `momenta bounds` prints: the largest h for each theorem, and the constants of Appendix C.
/// Throws InputError.
std::string bounds_report(const BoundsOptions& options);

}  // namespace momenta::cli
