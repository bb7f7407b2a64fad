#include "analysis/plot/thinning.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace momenta::analysis {
namespace {

constexpr std::size_t most_points = 1100;  // so a history of the default length is drawn whole

/// Every k-th point would show a cycle of k steps as a constant. So the curve is cut into spans, and each
/// keeps its first and last points and its extremes along both axes. The spans are short at the start,
/// where the transient is and where a logarithmic axis has the most room.
std::vector<Point> span_extremes(const std::vector<Point>& points) {
  std::vector<Point> kept;
  const std::ptrdiff_t longest = std::ssize(points) / 100;
  for (auto begin = points.begin(); begin != points.end();) {
    const auto end = begin + std::min({1 + (begin - points.begin()) / 25, longest, points.end() - begin});
    const auto across = std::ranges::minmax_element(begin, end, {}, &Point::x);
    const auto up = std::ranges::minmax_element(begin, end, {}, &Point::y);
    for (const auto at : std::set{begin, across.min, across.max, up.min, up.max, end - 1})
      kept.push_back(*at);
    begin = end;
  }
  return kept;
}

/// A picture is often shown without its caption, so its foot says it too.
void admit(Figure& figure, const std::string& sentence) {
  figure.caption += ' ' + sentence;
  figure.origin += ' ' + sentence;
}

}  // namespace

void note_unrecorded_steps(Figure& figure) {
  double widest = 1;
  for (const Panel& panel : figure.panels) {
    for (const Curve& curve : panel.curves) {
      for (std::size_t i = 1; i < curve.points.size(); ++i)
        widest = std::fmax(widest, curve.points[i].step - curve.points[i - 1].step);
    }
  }
  if (widest > 1)
    admit(figure, fmt::format("The records are up to {:.0f} steps apart, which can hide or distort a cycle.",
                              widest));
}

void thin_curves(Figure& figure) {
  bool is_thinned = false;
  for (Panel& panel : figure.panels) {
    for (Curve& curve : panel.curves) {
      const bool is_area = curve.style.draw == Draw::boxes || curve.style.draw == Draw::image;
      if (is_area || curve.points.size() <= most_points) continue;
      curve.points = span_extremes(curve.points);
      is_thinned = true;
    }
  }
  if (is_thinned)
    admit(figure,
          "A long curve joins the extremes of short spans, so a fast oscillation shows only its range.");
}

}  // namespace momenta::analysis
