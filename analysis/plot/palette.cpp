#include "analysis/plot/palette.hpp"

#include "analysis/results/notation.hpp"

namespace momenta::analysis {
namespace {

// By `method_rank`. The first six are Okabe and Ito's colours and the rest Paul Tol's; both sets stay
// distinct with any common kind of colour blindness.  A method and its tuned twin share a hue and a shape.
constexpr std::array<std::uint32_t, 9> method_colours = {0x009E73, 0x0072B2, 0xD55E00, 0xCC79A7, 0x56B4E9,
                                                         0xE69F00, 0x332288, 0x999933, 0x882255};
constexpr std::array method_markers = {4, 7, 9, 13, 6, 8, 11, 15, 2};
constexpr std::array variant_markers = {7, 9, 5, 13, 11, 15};

}  // namespace

Style method_style(std::string_view method, Draw draw) {
  const std::size_t rank = method_rank(method);
  // Nesterov's curves often lie on heavy ball's, which then show through the dashes and around the markers.
  return {.draw = draw,
          .colour = method_colours.at(rank),
          .dash = method == "nag" || method == "nag-mu" ? 4 : 0,
          .marker = method_markers.at(rank),
          .marker_size = method == "hb" || method == "hb-mu" ? 1.5 : 1};
}

Style lone_style(std::string_view method, Draw draw) { return variant_curve("", method, draw, 0, 1).style; }

Style theory_style(int dash) { return {.dash = dash, .width = 0.8}; }

std::uint32_t tint(std::uint32_t colour, double whiteness) {
  std::uint32_t mixed = 0;
  for (const int shift : {16, 8, 0}) {
    const double channel = (colour >> shift) & 0xFF;
    mixed |= static_cast<std::uint32_t>(std::lround(channel + whiteness * (255 - channel))) << shift;
  }
  return mixed;
}

Curve variant_curve(std::string name, std::string_view method, Draw draw, std::size_t index,
                    std::size_t count) {
  const double paleness =
      count < 2 ? 0 : 0.6 * static_cast<double>(count - 1 - index) / static_cast<double>(count - 1);
  const Style style{.draw = draw,
                    .colour = tint(method_style(method, draw).colour, paleness),
                    .marker = variant_markers[index % variant_markers.size()]};
  Style sample = style;
  sample.colour = tint(0x404040, paleness);
  return {.name = std::move(name), .style = style, .sample = sample};
}

}  // namespace momenta::analysis
