#include "analysis/plot/axes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/results/notation.hpp"
#include "core/text.hpp"

namespace momenta::analysis {
namespace {

// Labels take more room side by side than one above another.
constexpr double most_x_ticks = 5;
constexpr double most_y_ticks = 6;

struct Extent {
  double low = NAN;
  double high = NAN;

  void include(double value) {
    low = std::fmin(low, value);
    high = std::fmax(high, value);
  }
};

/// Beyond these sizes gnuplot's own arithmetic overflows.
bool showable(const Axis& axis, double value) {
  return std::abs(value) < 1e150 && (axis.scale == Scale::linear || value > 1e-150);
}

void include_panel(const Panel& panel, Extent& x, Extent& y) {
  for (const Curve& curve : panel.curves) {
    for (const Point& point : curve.points) {
      if (!showable(panel.x, point.x) || !showable(panel.y, point.y)) continue;
      x.include(point.x);
      y.include(point.y);
      if (curve.style.draw == Draw::boxes || curve.style.draw == Draw::image) continue;
      for (const double end : {point.first, point.second}) {
        if (showable(panel.y, end)) y.include(end);
      }
    }
  }
}

/// Leaves a margin, so that no point sits on the frame.
void fit_range(Axis& axis, Extent data) {
  const bool linear = axis.scale == Scale::linear;
  if (!linear) data = {std::log(data.low), std::log(data.high)};
  double margin = 0.05 * (data.high - data.low);
  if (margin <= 1e-9 * std::abs(data.high)) margin = linear && data.high != 0 ? 0.1 * std::abs(data.high) : 1;
  if (std::isnan(axis.low)) axis.low = linear ? data.low - margin : std::exp(data.low - margin);
  if (std::isnan(axis.high)) axis.high = linear ? data.high + margin : std::exp(data.high + margin);
}

std::string tick_text(double value, int digits) {
  std::string text = fmt::format("{:.{}g}", value, digits);
  if (const std::size_t e = text.find('e'); e != std::string::npos) {
    const std::string factor = text.substr(0, e);
    text = (factor == "1" ? "10" : factor + "×10") + raised(std::stol(text.substr(e + 1)));
  }
  return text[0] == '-' ? "−" + text.substr(1) : text;
}

/// At multiples of 1, 2 or 5 times a power of ten.
std::vector<Tick> even_ticks(double low, double high, double most_ticks) {
  const double rough = (high - low) / (most_ticks + 0.9);
  const double unit = std::pow(10, std::floor(std::log10(rough)));
  const double step = unit * (rough <= 2 * unit ? 2 : rough <= 5 * unit ? 5 : 10);
  const int digits = std::max(4, 2 + static_cast<int>(std::log10(std::max(-low, high) / step)));
  std::vector<Tick> ticks;
  for (long i = std::lround(std::ceil(low / step)); static_cast<double>(i) * step <= high; ++i) {
    const double at = static_cast<double>(i) * step;
    ticks.push_back({at, tick_text(at, digits)});
  }
  return ticks;
}

std::vector<Tick> power_ticks(double low, double high, int base, double most_ticks) {
  const long first = std::lround(std::ceil(std::log(low) / std::log(base) - 1e-9));
  const long last = std::lround(std::floor(std::log(high) / std::log(base) + 1e-9));
  const long stride =
      std::max(1L, std::lround(std::ceil(static_cast<double>(last - first + 1) / most_ticks)));
  std::vector<Tick> ticks;
  for (long exponent = first; exponent <= last; ++exponent) {
    if (exponent % stride == 0)
      ticks.push_back({std::pow(base, exponent), std::to_string(base) + raised(exponent)});
  }
  return ticks;
}

std::vector<Tick> decimal_log_ticks(double low, double high, double most_ticks) {
  if (high / low > 300) return power_ticks(low, high, 10, most_ticks);
  if (high / low < 3) return even_ticks(low, high, most_ticks);
  const std::vector<double> factors = high / low > 40   ? std::vector{1.0, 3.0}
                                      : high / low > 10 ? std::vector{1.0, 2.0, 5.0}
                                                        : std::vector{1.0, 2.0, 3.0, 5.0, 7.0};
  std::vector<Tick> ticks;
  for (long exponent = std::lround(std::floor(std::log10(low))); std::pow(10, exponent) <= high; ++exponent) {
    for (const double factor : factors) {
      const double at = factor * std::pow(10, exponent);
      if (at >= low && at <= high) ticks.push_back({at, tick_text(at, 4)});
    }
  }
  return ticks;
}

void finish_axis(Axis& axis, const Extent& data, double most_ticks) {
  fit_range(axis, data);
  if (!axis.ticks.empty()) return;
  axis.ticks = axis.scale == Scale::linear        ? even_ticks(axis.low, axis.high, most_ticks)
               : axis.scale == Scale::decimal_log ? decimal_log_ticks(axis.low, axis.high, most_ticks)
                                                  : power_ticks(axis.low, axis.high, 2, most_ticks);
}

}  // namespace

Scale scale_for(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  if (values.empty() || !(values.front() > 0)) return Scale::linear;
  const auto is_power_of_two = [](double value) { return std::exp2(std::round(std::log2(value))) == value; };
  if (std::all_of(values.begin(), values.end(), is_power_of_two)) return Scale::binary_log;
  const double median = (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
  const double arithmetic = (values.front() + values.back()) / 2;
  const double geometric = std::sqrt(values.front() * values.back());
  return values.back() >= 4 * values.front() && median < (arithmetic + geometric) / 2 ? Scale::decimal_log
                                                                                      : Scale::linear;
}

bool share_y(Figure& figure, double ceiling) {
  Extent x;
  Extent y;
  for (const Panel& panel : figure.panels) include_panel(panel, x, y);
  const bool is_cut = y.low < ceiling && ceiling < y.high;
  if (is_cut) y.high = ceiling;
  for (Panel& panel : figure.panels) fit_range(panel.y, y);
  return is_cut;
}

void finish_axes(Figure& figure) {
  std::size_t not_finite = 0;
  std::size_t off_scale = 0;
  for (Panel& panel : figure.panels) {
    for (Curve& curve : panel.curves) {
      for (const Point& point : curve.points) {
        if (!showable(panel.y, point.y)) ++(std::isfinite(point.y) ? off_scale : not_finite);
      }
      std::erase_if(curve.points,
                    [&](const Point& p) { return !showable(panel.x, p.x) || !showable(panel.y, p.y); });
    }
    std::erase_if(panel.curves, [](const Curve& curve) { return curve.points.empty(); });
  }
  if (not_finite > 0)
    figure.caption += fmt::format(" Left out: {} without a finite value.", count_text(not_finite, "point"));
  if (off_scale > 0) {
    figure.caption +=
        fmt::format(" Left out: {} that the axis cannot show, as a logarithmic one cannot show 0.",
                    count_text(off_scale, "point"));
  }
  std::erase_if(figure.panels, [](const Panel& panel) { return panel.curves.empty(); });
  for (Panel& panel : figure.panels) {
    Extent x;
    Extent y;
    include_panel(panel, x, y);
    finish_axis(panel.x, x, most_x_ticks);
    finish_axis(panel.y, y, most_y_ticks);
  }
  figure.columns = std::min(figure.columns, figure.panels.size());
}

}  // namespace momenta::analysis
