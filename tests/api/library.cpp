#include <boost/test/unit_test.hpp>
#include <cmath>
#include <momenta/momenta.hpp>

#include "support/scratch.hpp"

using namespace momenta;

namespace {

const Function pendulum{.start = {2.0},
                        .value = [](auto u) { return 1 - std::cos(u[0]); },
                        .gradient = [](auto u, auto out) { out[0] += std::sin(u[0]); }};

}  // namespace

BOOST_AUTO_TEST_CASE(a_method_follows_its_recurrence) {
  const Trajectory run = run_method(pendulum, {.name = "nag", .h = 0.1, .lambda = 0.8}, 20);
  BOOST_TEST_REQUIRE(run.u.size() == 21U);
  double before = 2;
  double u = 2;
  for (std::size_t n = 0; n <= 20; ++n) {
    BOOST_TEST(std::abs(run.u[n][0] - u) < 1e-14);
    BOOST_TEST(run.time[n] == 0.1 * static_cast<double>(n));
    BOOST_TEST(std::abs(run.loss[n] - (1 - std::cos(u))) < 1e-14);
    const double ahead = u + 0.8 * (u - before);
    before = u;
    u = ahead - 0.1 * std::sin(ahead);
  }
}

BOOST_AUTO_TEST_CASE(a_bundled_rule_takes_its_defaults_and_has_its_flows) {
  const Trajectory run = run_method(pendulum, {.name = "adam", .h = 0.1}, 20);
  double u = 2;
  double m = 0;
  double v = 0;
  for (int n = 1; n <= 20; ++n) {
    m = 0.9 * m + 0.1 * std::sin(u);
    v = 0.999 * v + 0.001 * std::sin(u) * std::sin(u);
    u -= 0.1 * m / (1 - std::pow(0.9, n)) / (std::sqrt(v / (1 - std::pow(0.999, n))) + 1e-8);
    BOOST_TEST(std::abs(run.u[n][0] - u) < 1e-12);
  }
  const Method sgd{.name = "sgd", .h = 0.05, .lambda = 0.5};
  const Method hb{.name = "hb", .h = 0.05, .lambda = 0.5};
  BOOST_TEST(sup_distance(run_method(pendulum, sgd, 40), run_method(pendulum, hb, 40)) < 1e-13);
  BOOST_TEST(sup_distance(run_flow(pendulum, "corrected-flow", sgd, 40),
                          run_flow(pendulum, "modified-flow", hb, 40)) < 1e-10);
}

BOOST_AUTO_TEST_CASE(a_flow_matches_its_closed_form) {
  const Trajectory flow = run_flow(pendulum, "gradient-flow", {.name = "hb", .h = 0.05, .lambda = 0.5}, 40);
  for (std::size_t n = 0; n <= 40; ++n)
    BOOST_TEST(std::abs(flow.u[n][0] - 2 * std::atan(std::tan(1.0) * std::exp(-2 * flow.time[n]))) < 1e-13);
}

BOOST_AUTO_TEST_CASE(differences_stand_in_for_the_hessian) {
  Function exact = pendulum;
  exact.hessian_vector = [](auto u, auto w, auto out) { out[0] += std::cos(u[0]) * w[0]; };
  const Method method{.name = "nag", .h = 0.05, .lambda = 0.5};
  const Trajectory expected = run_flow(exact, "modified-flow", method, 40);
  BOOST_TEST(sup_distance(run_flow(pendulum, "modified-flow", method, 40), expected) < 1e-11);
  BOOST_TEST(sup_distance(run_flow(exact, "gradient-flow", method, 40), expected) > 1e-2);
}

BOOST_AUTO_TEST_CASE(bad_arguments_name_their_cause) {
  const auto refused = [](const char* cause, auto call) {
    const std::string message = test::message_of<std::invalid_argument>(call);
    BOOST_TEST(test::contains(message, cause), message);
  };
  refused("did you mean \"nag\"", [] { run_method(pendulum, {"nga", 0.1}, 1); });
  refused("lambda < 1", [] { run_method(pendulum, {"hb", 0.1, 1}, 1); });
  refused("mu", [] { run_method(pendulum, {"hb-mu", 4}, 1); });
  refused("needs a start", [] { run_method({}, {"hb", 0.1}, 1); });
  refused("not a model of hb", [] { run_flow(pendulum, "wilson-ode", {"hb", 0.1}, 1); });
  refused("dot or norm", [] { run_flow(pendulum, "limit-flow", {"nag-restart", 0.1}, 1); });
  refused("not a flow", [] { run_flow(pendulum, "manifold", {"hb", 0.1}, 1); });
  refused("alpha", [] { run_flow(pendulum, "hamiltonian", {.name = "momentum", .h = 0.1, .a = 20}, 1); });
  refused("differ in length", [] { sup_distance(run_method(pendulum, {"hb", 0.1}, 1), {}); });
}
