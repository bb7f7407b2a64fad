#pragma once

#include <memory>

#include "core/settings.hpp"

namespace momenta::problems {

/// Φ = ½ uᵀQu, with its spectrum. Throws SettingError for the key "matrix" unless Q is symmetric.
std::shared_ptr<const Objective> quadratic_form(const Matrix& rows);

}  // namespace momenta::problems
