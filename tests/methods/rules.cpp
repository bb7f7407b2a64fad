#include <boost/test/unit_test.hpp>
#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>
#include <set>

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
const std::set<std::string> nonlinear = {"adam", "adamw", "lion", "nag-restart", "rmsprop"};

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
    BOOST_TEST(static_cast<bool>(update.rule.step) == !nonlinear.contains(method.name), method.name);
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
    const std::optional<double> limit = test::update_of(method.name, usual).rule.stable_curvature();
    BOOST_TEST(limit.has_value() == !nonlinear.contains(method.name), method.name);
    if (!limit) continue;
    const std::int64_t steps = method.name == "qhm" ? 50000 : 5000;  // its memory lasts 1,000 steps
    const auto size_at = [&](double curvature) {
      return std::abs(iterate_after(method.name, usual, {curvature}, {1}, steps)[0]);
    };
    BOOST_TEST(size_at(0.99 * *limit) < 1e-3, method.name);
    BOOST_TEST(!(size_at(1.01 * *limit) < 1e3), method.name);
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
  const Diagonal objective({2});
  for (const methods::Method& method : methods::all_methods()) {
    if (nonlinear.contains(method.name)) continue;
    methods::Update update = test::update_of(method.name, usual);
    update.schedule = std::make_shared<formulas::Schedule>("if(n == 7, 0, 1/(1 + n/10))");
    const auto iteration = methods::start_iteration(update, objective, {1});
    formulas::RuleIterate written(*update.rule.as_formulas(), Vector{1}, usual.h);
    // An iteration may itself run the formulas, so the coefficients are applied here.
    double u = 1;
    double p = 0;
    for (int n = 0; n < 30; ++n) {
      const Step step = update.step(n);
      const double before = std::exchange(p, step.decay * p - step.rate * 2 * (u + step.look_ahead * p));
      u += step.move_before * before + step.move_after * p;
      iteration->advance(objective, n);
      written.advance(objective, n, n == 7 ? 0 : usual.h / (1 + n / 10.0));
    }
    BOOST_TEST(std::abs(written.position()[0] - u) < 1e-13, method.name);
    BOOST_TEST(std::abs(iteration->position()[0] - u) < 1e-13, method.name);
  }
}

BOOST_AUTO_TEST_CASE(a_schedule_multiplies_h_in_a_rule_that_is_not_linear) {
  // Far from the minimum, each step of Lion has the length h.
  const Diagonal objective({2});
  methods::Update update = test::update_of("lion", usual);
  update.schedule = std::make_shared<formulas::Schedule>("if(n == 7, 0, 2^-n)");
  const auto iteration = methods::start_iteration(update, objective, {1});
  for (int n = 0; n < 10; ++n) iteration->advance(objective, n);
  BOOST_TEST(std::abs(iteration->position()[0] - (1 - usual.h * (2 - 0x1p-9 - 0x1p-7))) < 1e-15);
}

BOOST_AUTO_TEST_CASE(each_method_has_the_time_step_that_the_manual_gives) {
  const std::set<std::string> by_root = {"hb-mu", "nag-mu", "nag-restart", "nag-schedule", "wilson"};
  for (const methods::Method& method : methods::all_methods()) {
    const methods::Rule rule = test::update_of(method.name, usual).rule;
    const double expected = by_root.contains(method.name) ? std::sqrt(usual.h) : usual.h;
    BOOST_TEST(rule.scheme.time_step() == expected, method.name);
    BOOST_TEST(rule.as_formulas()->time_step(usual.h) == expected, method.name);
  }
}
