#pragma once

#include <vector>

#include "analysis/plot/figure.hpp"

namespace momenta::analysis {

/// A look of the palette for each of the methods, which come by their places in the list of methods. Each
/// gets that of its place, and so keeps it from study to study, unless an earlier one has taken it.
std::vector<std::size_t> distinct_looks(const std::vector<std::size_t>& places);

/// The colour and the marker that a method has in every figure.
Style method_style(std::size_t look, Draw draw);
/// Its colour on a solid line, for a panel that shows no other method.
Style lone_style(std::size_t look, Draw draw);
/// For what theory says: thin and black.
Style theory_style(int dash = 0);
/// Mixes the colour with white, from none of it at 0 to nothing else at 1.
std::uint32_t tint(std::uint32_t colour, double whiteness);

/// One of `count` curves of a method in a panel of its own. They run from pale to full colour, each with its
/// own marker, and the legend shows them in grey.
Curve variant_curve(std::string name, std::size_t look, Draw draw, std::size_t index, std::size_t count);

}  // namespace momenta::analysis
