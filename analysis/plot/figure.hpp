#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace momenta::analysis {

struct Point {
  double x = 0;
  double y = 0;
  /// An interval around y; or a box's far corner; or, in `first`, a pixel's brightness.
  double first = NAN;
  double second = NAN;
  double step = NAN;  ///< at which a run recorded it; NaN for any other point
};

enum class Draw : std::uint8_t { line, points, line_and_points, boxes, image };

struct Style {
  Draw draw = Draw::line;
  std::uint32_t colour = 0;  ///< 0xRRGGBB
  int dash = 0;              ///< 0 is solid
  int marker = 0;            ///< gnuplot's point type
  double width = 1.3;
  double marker_size = 1;
  bool is_theory = false;
};

struct Curve {
  std::string name;
  Style style;
  std::vector<Point> points;
  /// How the legend shows it, where that differs: in grey, say, if it stands for curves of several colours.
  std::optional<Style> sample;
  std::optional<std::string> legend;  ///< its words there, if not `name`; empty for no entry
};

enum class Scale : std::uint8_t { linear, decimal_log, binary_log };

struct Tick {
  double at = 0;
  std::string text;
};

struct Axis {
  std::string label;
  Scale scale = Scale::linear;
  /// Where these are left out, they follow from the data.
  double low = NAN;
  double high = NAN;
  std::vector<Tick> ticks;
};

struct Panel {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Curve> curves;
};

/// What a figure shows, in no particular format. Its panels share one legend, above them.
struct Figure {
  std::string name;  ///< for its files
  std::string title;
  std::string caption;
  std::string origin;   ///< what it shows, with the data, settings and length of run; printed at its foot
  bool primary = true;  ///< else the page folds it away
  std::size_t columns = 3;
  double aspect = 0.8;  ///< of a panel: height over width
  std::array<std::string, 2> extra_columns = {"low", "high"};
  std::vector<Panel> panels;
};

}  // namespace momenta::analysis
