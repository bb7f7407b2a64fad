#pragma once

#include <memory>
#include <optional>
#include <string>

#include "models/path.hpp"

namespace momenta::models {

/// Why the lemma of Appendix B gives no bounds for this run, if so. Needs α > 0.
std::optional<std::string> derivative_bounds_obstacle(const Subject& subject);

/// Follows hα u″ + (1 − λ)u′ = f, and also sets |u′|, |u″| and |u‴| beside that lemma's bounds.
std::unique_ptr<Comparison> compare_with_derivatives(const Subject& subject, const Equation& equation);

}  // namespace momenta::models
