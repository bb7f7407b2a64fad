// What must hold of the formula layer, whatever text it is given.
#pragma once

#include <string_view>

namespace momenta::test {

/// Tries the text as an objective, a rule and an equation. Returns whether any of them accepted it.
/// Throws only if a property fails.
bool fuzz_formula(std::string_view input);

}  // namespace momenta::test
