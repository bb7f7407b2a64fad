#include <boost/test/unit_test.hpp>

#include "study/plan/index_row.hpp"
#include "study/plan/run_list.hpp"

using namespace momenta;

BOOST_AUTO_TEST_CASE(each_problem_of_a_grid_is_made_once) {
  const study::Plan plan(study::parse_study(R"toml(
[problem]
kind = "quadratic"
[grid]
method = ["gd", "hb"]
h = 0.001
problem.kappa = "1..1000"
[run]
steps = 1)toml",
                                            "s.toml"),
                         {});
  const study::Run first = plan.run(0);
  BOOST_TEST(study::list_runs(plan).runs.size() == 2000U);
  BOOST_TEST(plan.run(1000).problem == first.problem);
}

BOOST_AUTO_TEST_CASE(seeds_share_a_stability_limit_and_are_all_counted_in_its_warning) {
  const study::Plan plan(study::parse_study(R"toml(
[method.two]
parameters = { b = 0.5 }
state = ["p", "q"]
step = "p = b*p - g; q = b*q - g; u = u + h*(p + q)/2"
[problem]
kind = "quadratic"
eigenvalues = [1]
noise = 1
[grid]
method = "two"
seed = "1..7"
h = [1, 2.75]
b = [0.25, 0.5]
[compare]
to = "limit-flow"
[run]
steps = 1)toml",
                                            "s.toml"),
                         {});
  const study::RunList list = study::list_runs(plan);
  BOOST_TEST_REQUIRE(list.warnings.size() == 1U);
  BOOST_TEST(list.warnings[0].starts_with("7 runs are linearly unstable"));
  for (std::size_t number = 0; number < plan.size(); ++number) {
    const study::Run run = plan.run(number);
    const double heavy_ball = 2 * (1 + run.parameters.number("b")) / run.scheme().h;
    BOOST_TEST(std::get<double>(study::index_row(run).at("stable_curvature")) == heavy_ball,
               boost::test_tools::tolerance(1e-11));
  }
  BOOST_TEST(plan.run(0).method().known_limits.size() == 4U);
  BOOST_TEST(plan.run(0).method().known_flows.size() == 4U);
}

BOOST_AUTO_TEST_CASE(a_key_that_no_method_uses_is_not_ignored_in_silence) {
  const std::string text =
      "[problem]\nkind = 'log-cosh'\n[grid]\nmethod = 'gd'\nh = 0.1\nweight_decay = 0.1\n";
  const study::Plan plan(study::parse_study(text + "[run]\nsteps = 1", "s.toml"), {});
  BOOST_TEST(study::list_runs(plan).warnings ==
             Texts{"weight_decay changes nothing in the methods of this grid"});
}
