// What each operation computes. Folding, numbers and vectors all use this one definition.
#pragma once

#include <cmath>
#include <cstdint>

namespace momenta::formulas {

// clang-format off
enum class Op : std::uint8_t {
  add, subtract, multiply, divide, power, less, less_equal, equal, not_equal, select, min, max,
  sqrt, exp, log, abs, sign, floor, sin, cos, tanh, cosh, sinh,
  // Only in programs: several of the above in one instruction. See fusion.cpp.
  ab_plus_c, ab_minus_c, c_minus_ab, ab_plus_cd, ab_minus_cd, abc,
  ab_plus_cdd, root_a_plus_b, a_root_b_plus_c, a_minus_bc_over_d,
  // Only in graphs.
  constant, input, dot, hessian
};

/// Calls `use` with the function of four T that `op` stands for.
template <class T, class Use>
[[gnu::always_inline]] inline void with_operation(Op op, const Use& use) {
  switch (op) {
    case Op::add:         return use([](T a, T b, T, T) { return a + b; });
    case Op::subtract:    return use([](T a, T b, T, T) { return a - b; });
    case Op::multiply:    return use([](T a, T b, T, T) { return a * b; });
    case Op::divide:      return use([](T a, T b, T, T) { return a / b; });
    case Op::power:       return use([](T a, T b, T, T) { return std::pow(a, b); });
    case Op::less:        return use([](T a, T b, T, T) { return a < b ? T{1} : T{0}; });
    case Op::less_equal:  return use([](T a, T b, T, T) { return a <= b ? T{1} : T{0}; });
    case Op::equal:       return use([](T a, T b, T, T) { return a == b ? T{1} : T{0}; });
    case Op::not_equal:   return use([](T a, T b, T, T) { return a != b ? T{1} : T{0}; });
    case Op::select:      return use([](T a, T b, T c, T) { return a != 0 ? b : c; });
    // These three pass a NaN on, so that it cannot hide a run that has diverged.
    case Op::min:         return use([](T a, T b, T, T) { return b < a || std::isnan(b) ? b : a; });
    case Op::max:         return use([](T a, T b, T, T) { return a < b || std::isnan(b) ? b : a; });
    case Op::sign:        return use([](T a, T, T, T) { return a > 0 ? T{1} : a < 0 ? T{-1} : a; });
    case Op::sqrt:        return use([](T a, T, T, T) { return std::sqrt(a); });
    case Op::exp:         return use([](T a, T, T, T) { return std::exp(a); });
    case Op::log:         return use([](T a, T, T, T) { return std::log(a); });
    case Op::abs:         return use([](T a, T, T, T) { return std::abs(a); });
    case Op::floor:       return use([](T a, T, T, T) { return std::floor(a); });
    case Op::sin:         return use([](T a, T, T, T) { return std::sin(a); });
    case Op::cos:         return use([](T a, T, T, T) { return std::cos(a); });
    case Op::tanh:        return use([](T a, T, T, T) { return std::tanh(a); });
    case Op::cosh:        return use([](T a, T, T, T) { return std::cosh(a); });
    case Op::sinh:        return use([](T a, T, T, T) { return std::sinh(a); });
    case Op::ab_plus_c:   return use([](T a, T b, T c, T) { return a * b + c; });
    case Op::ab_minus_c:  return use([](T a, T b, T c, T) { return a * b - c; });
    case Op::c_minus_ab:  return use([](T a, T b, T c, T) { return c - a * b; });
    case Op::ab_plus_cd:  return use([](T a, T b, T c, T d) { return a * b + c * d; });
    case Op::ab_minus_cd: return use([](T a, T b, T c, T d) { return a * b - c * d; });
    case Op::abc:         return use([](T a, T b, T c, T) { return a * b * c; });
    // The parts of a step that is scaled by the root of a mean square.
    case Op::ab_plus_cdd:       return use([](T a, T b, T c, T d) { return a * b + c * (d * d); });
    case Op::root_a_plus_b:     return use([](T a, T b, T, T) { return std::sqrt(a) + b; });
    case Op::a_root_b_plus_c:   return use([](T a, T b, T c, T) { return a * std::sqrt(b) + c; });
    case Op::a_minus_bc_over_d: return use([](T a, T b, T c, T d) { return a - b * c / d; });
    default:              __builtin_unreachable();
  }
}
// clang-format on

}  // namespace momenta::formulas
