#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <limits>

#include "core/error.hpp"
#include "problems/problem.hpp"

using namespace momenta;

namespace {

struct Made {
  std::shared_ptr<const Objective> objective;
  Vector start;
  Settings defining;
};

Made make_analytic(const std::string& name, const Settings& keys) {
  const auto problem = problems::make_problem(*find_named(problems::all_kinds(), name), keys, {});
  return {problem->objective({}), problem->start({}), problem->defining};
}

std::string blamed_key(const std::string& name, const Settings& keys) {
  try {
    make_analytic(name, keys);
  } catch (const SettingError& error) {
    return error.key();
  }
  return "nothing";
}

}  // namespace

BOOST_AUTO_TEST_SUITE(analytic)

BOOST_AUTO_TEST_CASE(derivatives_match_finite_differences_and_vanish_at_the_minimiser) {
  const std::vector<std::pair<std::string, Settings>> cases = {
      {"quadratic", {{"eigenvalues", Vector{3, 0, 0.5}}}},
      {"quadratic", {{"matrix", Matrix{{2, -1}, {-1, 3}}}, {"start", Vector{0.3, -2}}}},
      {"rosenbrock", {}},
      {"double-well", {{"start", Vector{0.3, -1.7, 0.9}}}},
      {"log-cosh", {{"curvatures", Vector{2, 1, 0.5}}, {"start", Vector{0.01, -1.3, 800}}}}};
  const double step = 1e-5;
  for (const auto& [name, keys] : cases) {
    const Made problem = make_analytic(name, keys);
    const Objective& phi = *problem.objective;
    const std::size_t d = phi.dimension();
    Vector gradient(d);
    phi.gradient(problem.start, gradient);
    for (std::size_t j = 0; j < d; ++j) {
      Vector ahead = problem.start;
      Vector behind = problem.start;
      ahead[j] += step;
      behind[j] -= step;
      BOOST_TEST(std::abs((phi.value(ahead) - phi.value(behind)) / (2 * step) - gradient[j]) < 1e-6, name);

      Vector unit(d);
      Vector column(d);
      Vector high(d);
      Vector low(d);
      unit[j] = 1;
      phi.hessian_vector(problem.start, unit, column);
      phi.gradient(ahead, high);
      phi.gradient(behind, low);
      for (std::size_t i = 0; i < d; ++i)
        BOOST_TEST(std::abs((high[i] - low[i]) / (2 * step) - column[i]) < 1e-6, name);
    }
    const Vector minimiser = phi.minimiser().value_or(problem.start);
    phi.gradient(minimiser, gradient);
    BOOST_TEST(phi.value(minimiser) == 0);
    BOOST_TEST(distance(gradient, Vector(d)) == 0);
  }
}

BOOST_AUTO_TEST_CASE(the_bounds_of_log_cosh_are_attained) {
  const auto phi = make_analytic("log-cosh", {{"curvatures", Vector{3}}}).objective;
  DerivativeBounds seen;
  for (int i = -20000; i <= 20000; ++i) {
    Vector gradient(1);
    Vector here(1);
    Vector next(1);
    phi->gradient(Vector{i * 1e-3}, gradient);
    phi->hessian_vector(Vector{i * 1e-3}, Vector{1}, here);
    phi->hessian_vector(Vector{(i + 1) * 1e-3}, Vector{1}, next);
    seen = {std::max(seen.b0, std::abs(gradient[0])), std::max(seen.b1, here[0]),
            std::max(seen.b2, std::abs(next[0] - here[0]) / 1e-3)};
  }
  const DerivativeBounds stated = phi->bounds().value_or(DerivativeBounds{});
  BOOST_TEST((Vector{seen.b0, seen.b1, seen.b2}) == (Vector{stated.b0, stated.b1, stated.b2}),
             boost::test_tools::tolerance(1e-5) << boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(kappa_is_another_spelling_of_its_eigenvalues) {
  const auto spelling = [](const Settings& keys) {
    return make_analytic("quadratic", keys).defining.values();
  };
  const Settings full = {{"eigenvalues", Vector{1, 0.05}}, {"start", Vector{1, 1}}};
  BOOST_TEST((spelling({{"kappa", 20.0}}) == full.values()));
  BOOST_TEST((spelling(full) == full.values()));
}

BOOST_AUTO_TEST_CASE(bad_settings_blame_their_key) {
  const double infinity = std::numeric_limits<double>::infinity();
  BOOST_TEST(blamed_key("quadratic", {}) == "kind");
  BOOST_TEST(blamed_key("quadratic", {{"eigenvalues", Vector{}}}) == "eigenvalues");
  BOOST_TEST(blamed_key("quadratic", {{"eigenvalues", Vector{infinity}}}) == "eigenvalues");
  BOOST_TEST(blamed_key("quadratic", {{"eigenvalues", Vector{1}}, {"kappa", 2.0}}) == "kappa");
  BOOST_TEST(blamed_key("quadratic", {{"eigenvalues", Vector{1}}, {"smallest", 2.0}}) == "smallest");
  BOOST_TEST(blamed_key("quadratic", {{"kappa", 0.5}}) == "kappa");
  BOOST_TEST(blamed_key("quadratic", {{"kappa", 2.0}, {"start", Vector{1}}}) == "start");
  BOOST_TEST(blamed_key("quadratic", {{"matrix", Matrix{{1, 2}, {3, 1}}}}) == "matrix");
  BOOST_TEST(blamed_key("quadratic", {{"matrix", Matrix{{1, 2}, {2}}}}) == "matrix");
  BOOST_TEST(blamed_key("rosenbrock", {{"b", -1.0}}) == "b");
  BOOST_TEST(blamed_key("log-cosh", {{"curvatures", Vector{1, 0}}}) == "curvatures");
}

BOOST_AUTO_TEST_SUITE_END()
