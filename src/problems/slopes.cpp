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

/// Over a short way a smooth function has no fourth differences, so those that it shows are its rounding
/// (Moré and Wild, "Estimating computational noise", 2011).
class Samples {
 public:
  Samples(const Line& line, double spacing) {
    std::vector<Vector> values;
    for (int k = 0; k < count; ++k) {
      heed_stop();
      values.push_back(line(k * spacing));
      is_finite_ = is_finite_ && is_finite(values[k]);
      unit_ = std::min(unit_, rounding_unit(values[k]));
      changes_ += k > 0 && values[k] != values[k - 1] ? 1 : 0;
      for (std::size_t i = 0; i < values[k].size(); ++i) {
        const auto back = [&](int j) { return values[k - j][i]; };
        largest_ = std::max(largest_, std::abs(back(0)));
        if (k >= 1) slope_ = std::max(slope_, std::abs(back(0) - back(1)) / spacing);
        if (k >= 4)
          fourth_ = std::max(fourth_, std::abs(back(0) - 4 * (back(1) + back(3)) + 6 * back(2) + back(4)));
      }
    }
  }

  bool are_varied() const { return 2 * changes_ >= count; }

  /// With a share of at most `most`.
  Scatter scatter(double most = 1) const {
    const double size = std::max(largest_, slope_);
    if (!is_finite_ || size == 0) return {};
    const double unit = changes_ > 0 ? unit_ : std::numeric_limits<double>::epsilon();
    // A fourth difference scatters √70 times as much as one value.
    const double found = std::min(most * size, std::max(fourth_ / 4, unit * largest_));
    return {found, found / size};
  }

 private:
  static constexpr int count = 8;

  bool is_finite_ = true;
  int changes_ = 0;
  double unit_ = 1;
  double largest_ = 0;
  double slope_ = 0;
  double fourth_ = 0;
};

}  // namespace

Scatter measure_scatter(const Line& line) {
  for (int widening = 0;; ++widening) {
    const Samples samples(line, 3e-7 * std::pow(30, widening));
    if (samples.are_varied() || widening == 3) return samples.scatter();
  }
}

Scatter measure_hidden_scatter(const Line& line, Scatter known) {
  const Scatter found = Samples(line, 3e-3).scatter(2 * std::numeric_limits<float>::epsilon());
  return found.size > known.size ? found : known;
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
  // A long step may cross many kinks, and among many components some then agree by chance.
  if (scatter.is_coarse() && std::isfinite(best.doubt))
    std::ranges::fill(best.slopes.doubts, largest_size(best.slopes.doubts));
  return std::move(best.slopes);
}

}  // namespace momenta::problems
