#include "formulas/series.hpp"

#include <algorithm>
#include <optional>
#include <utility>

namespace momenta::formulas {
namespace {

using Term = Series::Term;
using Factors = boost::container::small_vector<double, 16>;

constexpr double endless = std::numeric_limits<double>::infinity();
/// Powers closer than this are the same, as 3·(1/3) and 1 are.
constexpr double same_power = 1e-9;
/// A difference that vanishes to this order changes no first or second derivative, and counts as a tie.
constexpr double tie_order = 4;

Series of_order(double power) { return {.rest = power}; }
Series no_series() { return of_order(-endless); }
double lowest_power(const Series& a) { return a.terms.empty() ? a.rest : a.terms[0].power; }
bool is_exactly_zero(const Series& a) { return lowest_power(a) == endless; }

/// 1, 0 or −1 for small t. Empty if the series does not tell.
std::optional<double> side_of(const Series& a) {
  if (!a.terms.empty()) return std::copysign(1, a.terms[0].factor);
  return a.rest >= tie_order ? std::optional(0.0) : std::nullopt;
}

void insert_term(Series& sum, Term term) {
  if (std::abs(term.power) < same_power) term.power = 0;
  if (term.power > sum.rest - same_power) return;
  const auto place =
      std::ranges::find_if(sum.terms, [&](const Term& each) { return each.power > term.power - same_power; });
  if (place == sum.terms.end() || place->power > term.power + same_power) {
    sum.terms.insert(place, term);
  } else {
    place->factor += term.factor;
    place->noise += term.noise;
  }
}

/// The Taylor coefficients of a function at x, up to the power `length`.
Factors taylor_factors(Op op, double x, std::size_t length) {
  Factors c(length + 1);
  with_operation<double>(op, [&](auto function) { c[0] = function(x, 0, 0, 0); });
  for (std::size_t k = 1; k <= length; ++k) {
    double slope = 0;  // the coefficient of the power k − 1 in the derivative
    if (op == Op::exp) {
      slope = c[k - 1];
    } else if (op == Op::tanh) {
      slope = k == 1 ? 1 : 0;
      for (std::size_t j = 0; j < k; ++j) slope -= c[j] * c[k - 1 - j];
    } else if (op == Op::sin || op == Op::cos) {
      slope = k > 1 ? -c[k - 2] / static_cast<double>(k - 1) : op == Op::sin ? std::cos(x) : -std::sin(x);
    } else {
      slope = k > 1 ? c[k - 2] / static_cast<double>(k - 1) : op == Op::sinh ? std::cosh(x) : std::sinh(x);
    }
    c[k] = slope / static_cast<double>(k);
  }
  return c;
}

class SeriesAlgebra {
 public:
  explicit SeriesAlgebra(std::size_t length) : length_(length) {}

  /// a + sign·b
  Series sum(const Series& a, double sign, const Series& b) const {
    Series result = of_order(std::min(a.rest, b.rest));
    for (const Term& x : a.terms) insert_term(result, x);
    for (const Term& y : b.terms) insert_term(result, {y.power, sign * y.factor, y.noise});
    return tidied(std::move(result));
  }

  Series product(const Series& a, const Series& b) const {
    if (is_exactly_zero(a) || is_exactly_zero(b)) return {};
    if (a.rest == -endless || b.rest == -endless) return no_series();
    Series result = of_order(std::min(a.rest + lowest_power(b), b.rest + lowest_power(a)));
    for (const Term& x : a.terms) {
      for (const Term& y : b.terms) {
        insert_term(result, {x.power + y.power, x.factor * y.factor,
                             x.noise * std::abs(y.factor) + y.noise * std::abs(x.factor)});
      }
    }
    return tidied(std::move(result));
  }

  Series quotient(const Series& a, const Series& b) const {
    if (b.terms.empty()) return no_series();
    return product(divided(a, b.terms[0]), binomial(b, -1));
  }

  /// For a constant p, which is ½ with Op::sqrt.
  Series power(Op op, const Series& a, double p) const {
    if (p == 0) return Series::line(1);
    if (a.terms.empty()) return p > 0 ? of_order(a.rest * p) : no_series();
    const auto [lowest, x, noise] = a.terms[0];
    const double y = op == Op::sqrt ? std::sqrt(x) : std::pow(x, p);
    return product({.terms = {{lowest * p, y, std::abs(p * y * (noise / x))}}}, binomial(a, p));
  }

  Series power(const Series& a, const Series& b) const {
    const double p = b.limit().factor;
    if (!std::isfinite(p)) return no_series();
    const Series change = beyond_limit(b);
    if (is_exactly_zero(change) || is_exactly_zero(a)) return power(Op::power, a, p);
    return product(power(Op::power, a, p), analytic(Op::exp, product(change, logarithm(a))));
  }

  Series logarithm(const Series& a) const {
    if (a.terms.empty() || a.terms[0].factor < 0) return no_series();
    const auto [lowest, x, noise] = a.terms[0];
    if (lowest != 0) return of_order(-1e-3);  // log t grows more slowly than any power of 1/t
    Factors c(length_ + 1);
    for (std::size_t k = 1; k <= length_; ++k) c[k] = (k % 2 == 1 ? 1 : -1) / static_cast<double>(k);
    return sum({.terms = {{0, std::log(x), noise / x}}}, 1, polynomial(c, relative_rest(a)));
  }

  /// For exp, sin, cos, tanh, cosh and sinh.
  Series analytic(Op op, const Series& a) const {
    const auto [unused, x, noise] = a.limit();
    if (std::isinf(x)) {
      Series flat = of_order(100);
      if (op == Op::exp && x < 0) return flat;
      if (op == Op::tanh) return sum(Series::line(std::copysign(1, x)), 1, flat);
      if (op == Op::sin || op == Op::cos) return of_order(0);
    }
    if (!std::isfinite(x)) return no_series();
    Factors c = taylor_factors(op, x, length_);
    const Term first = {0, std::exchange(c[0], 0), std::abs(c[1]) * noise};
    return sum({.terms = {first}}, 1, polynomial(c, beyond_limit(a)));
  }

 private:
  static Series divided(const Series& a, const Term& by) {
    Series result = of_order(a.rest - by.power);
    for (const auto& [power, x, noise] : a.terms) {
      const double y = x / by.factor;
      insert_term(result, {power - by.power, y, (noise + std::abs(y) * by.noise) / std::abs(by.factor)});
    }
    return result;
  }

  /// For a series with a finite limit.
  static Series beyond_limit(Series a) {
    if (!a.terms.empty() && a.terms[0].power == 0) a.terms.erase(a.terms.begin());
    return a;
  }

  /// The r for which a is its first term times 1 + r.
  static Series relative_rest(const Series& a) { return beyond_limit(divided(a, a.terms[0])); }

  /// (1 + r)^p for that r.
  Series binomial(const Series& a, double p) const {
    Factors c(length_ + 1, 1);
    for (std::size_t k = 1; k <= length_; ++k)
      c[k] = c[k - 1] * (p + 1 - static_cast<double>(k)) / static_cast<double>(k);
    return polynomial(c, relative_rest(a));
  }

  /// Σ cₖ·rᵏ for an r that goes to 0, where c holds the first coefficients of an endless series.
  Series polynomial(const Factors& c, const Series& r) const {
    Series result = of_order(0);
    for (std::size_t k = c.size(); k-- > 0;) result = sum(Series::line(c[k]), 1, product(result, r));
    return result;
  }

  Series tidied(Series a) const {
    if (std::ranges::any_of(a.terms, [](const Term& x) { return !std::isfinite(x.factor); }))
      return no_series();
    const auto is_noise = [](const Term& x) { return std::abs(x.factor) <= x.noise; };
    a.terms.erase(std::remove_if(a.terms.begin(), a.terms.end(), is_noise), a.terms.end());
    if (a.terms.size() > length_) {
      a.rest = a.terms[length_].power;
      a.terms.resize(length_);
    }
    return a;
  }

  std::size_t length_;
};

}  // namespace

Series Series::line(double start, double slope) {
  if (!std::isfinite(start)) return no_series();
  Series result;
  if (start != 0) result.terms.push_back({0, start, 0});
  if (slope != 0) result.terms.push_back({1, slope, 1e-14 * std::abs(slope)});
  return result;
}

Term Series::limit() const {
  if (terms.empty()) return {0, rest > same_power ? 0 : std::numeric_limits<double>::quiet_NaN()};
  if (terms[0].power < 0) return {0, terms[0].factor * endless};
  return terms[0].power == 0 ? terms[0] : Term{};
}

Series series_of(Op op, const Series& a, const Series& b, const Series& c, std::size_t length) {
  const SeriesAlgebra algebra(length);
  const auto by_side = [](const Series& test, const auto& choose) -> Series {
    const std::optional<double> side = side_of(test);
    return side ? choose(*side) : no_series();
  };
  switch (op) {
    case Op::add:
    case Op::subtract:
      return algebra.sum(a, op == Op::add ? 1 : -1, b);
    case Op::multiply:
      return algebra.product(a, b);
    case Op::divide:
      return algebra.quotient(a, b);
    case Op::power:
      return algebra.power(a, b);
    case Op::sqrt:
      return algebra.power(op, a, 0.5);
    case Op::log:
      return algebra.logarithm(a);
    case Op::abs:
      return algebra.sum({}, side_of(a).value_or(1), a);
    case Op::select:
      return by_side(a, [&](double side) { return side != 0 ? b : c; });
    case Op::min:
    case Op::max:
      return by_side(algebra.sum(a, -1, b),
                     [&](double side) { return (side > 0) == (op == Op::max) ? a : b; });
    case Op::floor: {
      const double whole = std::floor(a.limit().factor);
      return by_side(algebra.sum(a, -1, Series::line(whole)),
                     [&](double side) { return Series::line(side < 0 ? whole - 1 : whole); });
    }
    case Op::sign:
      return by_side(a, [](double side) { return Series::line(side); });
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::not_equal:
      return by_side(algebra.sum(a, -1, b), [&](double side) {
        double holds = 0;
        with_operation<double>(op, [&](auto function) { holds = function(side, 0, 0, 0); });
        return Series::line(holds);
      });
    default:
      return algebra.analytic(op, a);
  }
}

}  // namespace momenta::formulas
