#include "problems/slopes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/interruption.hpp"

namespace momenta::problems {
namespace {

struct Trial {
  Slopes slopes;
  double rounding = 0;  ///< its part of each doubt
  double doubt = 0;     ///< the largest; infinite if a value was not finite
};

/// Two central differences, over `reach` and over half of it, extrapolated. A kink close to the centre
/// misleads both alike, but it shows in the fourth difference.
Trial try_reach(const Line& line, ConstView centre, double scatter, double reach) {
  heed_stop();
  const Vector far_behind = line(-reach);
  const Vector behind = line(-reach / 2);
  const Vector ahead = line(reach / 2);
  const Vector far_ahead = line(reach);
  const double last_digits =
      std::numeric_limits<double>::epsilon() * (largest_size(ahead) + largest_size(behind));
  Trial trial{.rounding = 8 * std::max(scatter, last_digits) / reach};
  for (std::size_t i = 0; i < centre.size(); ++i) {
    const double coarse = (far_ahead[i] - far_behind[i]) / (2 * reach);
    const double fine = (ahead[i] - behind[i]) / reach;
    const double fourth = far_ahead[i] + far_behind[i] - 4 * (ahead[i] + behind[i]) + 6 * centre[i];
    trial.slopes.values.push_back(fine + (fine - coarse) / 3);
    trial.slopes.doubts.push_back(4 * std::abs(fine - coarse) + std::abs(fourth) / reach + trial.rounding);
  }
  trial.doubt = is_finite(trial.slopes.doubts) ? largest_size(trial.slopes.doubts) : HUGE_VAL;
  return trial;
}

/// Where two trials differ by more than they admit, the first admits too little.
void reconcile(Slopes& slopes, const Slopes& other) {
  for (std::size_t i = 0; i < slopes.values.size(); ++i) {
    const double gap = std::abs(slopes.values[i] - other.values[i]);
    if (gap > slopes.doubts[i] + other.doubts[i]) slopes.doubts[i] = gap;
  }
}

}  // namespace

// Over so short a way a smooth function has no fourth differences, so those that it shows are its rounding
// (Moré and Wild, "Estimating computational noise", 2011).
Scatter measure_scatter(const Line& line) {
  constexpr int points = 8;
  std::vector<Vector> values;
  double spacing = 1e-8;
  int changes = 0;
  for (int widening = 0; widening < 4 && 2 * changes < points; ++widening) {
    spacing *= 30;
    values.clear();
    changes = 0;
    for (int k = 0; k < points; ++k) {
      heed_stop();
      values.push_back(line(k * spacing));
      if (k > 0 && values[k] != values[k - 1]) ++changes;
    }
  }
  double fourth = 0;
  double size = 0;
  double unit = changes > 0 ? 1 : std::numeric_limits<double>::epsilon();
  for (int k = 0; k < points; ++k) {
    if (!is_finite(values[k])) return {};
    unit = std::min(unit, rounding_unit(values[k]));
    for (std::size_t i = 0; i < values[k].size(); ++i) {
      const auto back = [&](int j) { return values[k - j][i]; };
      size = std::max({size, std::abs(back(0)), k > 0 ? std::abs(back(0) - back(1)) / spacing : 0});
      if (k >= 4)
        fourth = std::max(fourth, std::abs(back(0) - 4 * (back(1) + back(3)) + 6 * back(2) + back(4)));
    }
  }
  // A fourth difference scatters √70 times as much as one value.
  const double scatter = std::max(fourth / 4, unit * largest_size(values[0]));
  return {scatter, size > 0 ? scatter / size : 0};
}

Slopes find_slopes(const Line& line, ConstView centre, Scatter scatter,
                   const std::function<bool(const Slopes&)>& is_enough) {
  // The cube root of the rounding balances it with the truncation.
  double reach = std::clamp(std::cbrt(scatter.share), 1e-5, 1e-2);
  Trial best = try_reach(line, centre, scatter.size, reach);
  const bool shortens = !(best.doubt < 3 * best.rounding);
  bool is_beside_best = true;
  for (int count = 0; count < 12 && !is_enough(best.slopes); ++count) {
    reach *= shortens ? 0.125 : 8;
    if (reach > 0.3) break;
    Trial next = try_reach(line, centre, scatter.size, reach);
    if (next.doubt < best.doubt) {
      best = std::move(next);
      is_beside_best = true;
      continue;
    }
    if (std::exchange(is_beside_best, false)) reconcile(best.slopes, next.slopes);
    if (!shortens || next.rounding > best.doubt) break;
  }
  return std::move(best.slopes);
}

}  // namespace momenta::problems
