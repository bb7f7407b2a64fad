#pragma once

#include <string_view>

#include "analysis/plot/figure.hpp"

namespace momenta::analysis {

/// The colour and the marker that a method has in every figure.
Style method_style(std::string_view method, Draw draw);
/// Its colour on a solid line, for a panel that shows no other method.
Style lone_style(std::string_view method, Draw draw);
/// For what theory says: thin and black.
Style theory_style(int dash = 0);
/// Mixes the colour with white, from none of it at 0 to nothing else at 1.
std::uint32_t tint(std::uint32_t colour, double whiteness);

/// One of `count` curves of a method in a panel of its own. They run from pale to full colour, each with its
/// own marker, and the legend shows them in grey.
Curve variant_curve(std::string name, std::string_view method, Draw draw, std::size_t index,
                    std::size_t count);

}  // namespace momenta::analysis
