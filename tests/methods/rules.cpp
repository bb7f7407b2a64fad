#include <boost/test/unit_test.hpp>
#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "core/error.hpp"
#include "formulas/rule/stepper.hpp"
#include "methods/iteration.hpp"
#include "support/methods.hpp"

using namespace momenta;

namespace {

class Diagonal final : public Objective {
 public:
  explicit Diagonal(Vector q) : q_(std::move(q)) {}
  std::size_t dimension() const override { return q_.size(); }
  double value(ConstView u) const override {
    double sum = 0;
    for (std::size_t i = 0; i < q_.size(); ++i) sum += q_[i] * u[i] * u[i] / 2;
    return sum;
  }
  void gradient(ConstView u, View out) const override {
    for (std::size_t i = 0; i < q_.size(); ++i) out[i] = q_[i] * u[i];
  }
  void hessian_vector(ConstView, ConstView w, View out) const override { gradient(w, out); }

 private:
  Vector q_;
};

Vector iterate_after(const std::string& name, const test::Parameters& parameters, Vector q, Vector start,
                     std::int64_t steps) {
  const methods::Update update = test::update_of(name, parameters);
  const Diagonal objective(std::move(q));
  const auto iteration = methods::start_iteration(update, objective, std::move(start));
  for (std::int64_t n = 0; n < steps; ++n) iteration->advance(objective, n);
  return {iteration->position().begin(), iteration->position().end()};
}

const test::Parameters usual = {.h = 0.1, .lambda = 0.8, .mu = 0.5, .a = 0.3};

}  // namespace

BOOST_AUTO_TEST_CASE(final_iterates_match_the_reference_values) {
  int cases = 0;
  for (const auto& known :
       nlohmann::json::parse(std::ifstream(MOMENTA_TEST_FIXTURES "/reference-values.json"))) {
    if (known["problem"]["kind"] != "quadratic" || known["begin"] != "rest") continue;
    const Vector u =
        iterate_after(known["method"], {.h = known["h"], .lambda = known["lambda"], .mu = known["mu"]},
                      known["problem"]["eigenvalues"], known["problem"]["start"], known["steps"]);
    BOOST_TEST(distance(u, known["final_u"].get<Vector>()) < 1e-12,
               known["method"] << " at h = " << known["h"]);
    ++cases;
  }
  BOOST_TEST(cases == 12);
}

BOOST_AUTO_TEST_CASE(momentum_and_the_schedule_follow_their_two_term_recurrences) {
  for (const std::string name : {"momentum", "nag-schedule"}) {
    double before = 1;
    double u = 1;
    for (int n = 0; n < 30; ++n) {
      const double lambda = name == "momentum" ? usual.lambda : n / (n + 3.0);
      const double a = name == "momentum" ? usual.a : lambda;
      before = std::exchange(u, u + lambda * (u - before) - usual.h * 2 * (u + a * (u - before)));
      BOOST_TEST(std::abs(iterate_after(name, usual, {2}, {1}, n + 1)[0] - u) < 1e-14);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_fused_step_gives_the_same_iterates) {
  for (const methods::Method& method : methods::all_methods()) {
    const methods::Update update = test::update_of(method.name, usual);
    if (!update.rule.step) continue;
    double y = 1;
    double p = 0;
    for (int n = 0; n < 30; ++n) {
      const FusedStep step = fuse(update.step(n), update.step(n + 1));
      const double g = 2 * y;
      y += step.carry * p - step.push * g;
      p = step.decay * p - step.rate * g;
    }
    const double u = y - update.step(30).look_ahead * p;
    BOOST_TEST(std::abs(u - iterate_after(method.name, usual, {2}, {1}, 30)[0]) < 1e-14, method.name);
  }
}

BOOST_AUTO_TEST_CASE(runs_decay_just_below_the_stability_limit_and_grow_just_above) {
  for (const methods::Method& method : methods::all_methods()) {
    const double limit = test::update_of(method.name, usual).rule.stable_curvature().value_or(0);
    if (limit == 0 || method.name == "qhm") continue;  // its memory outlasts these runs
    BOOST_TEST(std::abs(iterate_after(method.name, usual, {0.99 * limit}, {1}, 5000)[0]) < 1e-3, method.name);
    BOOST_TEST(!(std::abs(iterate_after(method.name, usual, {1.01 * limit}, {1}, 5000)[0]) < 1e3),
               method.name);
  }
  BOOST_TEST(
      usual.h * test::update_of("momentum", usual).rule.stable_curvature().value_or(0) == 2 * 1.8 / 1.6,
      boost::test_tools::tolerance(1e-14));
}

BOOST_AUTO_TEST_CASE(a_negative_tuned_momentum_is_refused) {
  BOOST_TEST(test::update_of("hb-mu", {.h = 1, .mu = 1}).rule.scheme.lambda == 0);
  BOOST_CHECK_THROW(test::update_of("hb-mu", {.h = 2, .mu = 1}), SettingError);
}

BOOST_AUTO_TEST_CASE(coefficients_and_formulas_say_the_same_under_a_schedule) {
  const Diagonal objective({2, 0.3});
  for (const methods::Method& method : methods::all_methods()) {
    methods::Update update = test::update_of(method.name, usual);
    update.schedule = std::make_shared<formulas::Schedule>("if(n == 7, 0, 1/(1 + n/10))");
    const auto iteration = methods::start_iteration(update, objective, {1, -2});
    formulas::RuleIterate written(*update.rule.as_formulas(), Vector{1, -2}, usual.h);
    for (int n = 0; n < 30; ++n) {
      iteration->advance(objective, n);
      written.advance(objective, n, n == 7 ? 0 : usual.h / (1 + n / 10.0));
    }
    BOOST_TEST(distance(iteration->position(), written.position()) < 1e-13, method.name);
    BOOST_TEST(update.rule.as_formulas()->time_step(usual.h) == update.rule.scheme.time_step(), method.name);
  }
}
