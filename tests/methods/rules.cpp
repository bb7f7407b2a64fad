#include <boost/test/unit_test.hpp>
#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "core/error.hpp"
#include "core/iterate.hpp"
#include "methods/method.hpp"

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

Vector iterate_after(const std::string& name, const methods::Parameters& parameters, Vector q, Vector start,
                     std::int64_t steps) {
  const methods::Method& method = *methods::find_method(name);
  const Scheme scheme = method.scheme(parameters);
  const Diagonal objective(std::move(q));
  Iterate iterate(std::move(start));
  for (std::int64_t n = 0; n < steps; ++n) iterate.advance(objective, method.step(scheme, n));
  return iterate.position();
}

const methods::Parameters usual = {.h = 0.1, .lambda = 0.8, .mu = 0.5, .a = 0.3};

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
    const Scheme scheme = method.scheme(usual);
    double y = 1;
    double p = 0;
    for (int n = 0; n < 30; ++n) {
      const FusedStep step = fuse(method.step(scheme, n), method.step(scheme, n + 1));
      const double g = 2 * y;
      y += step.carry * p - step.push * g;
      p = step.decay * p - step.rate * g;
    }
    const double u = y - method.step(scheme, 30).look_ahead * p;
    BOOST_TEST(std::abs(u - iterate_after(method.name, usual, {2}, {1}, 30)[0]) < 1e-14, method.name);
  }
}

BOOST_AUTO_TEST_CASE(runs_decay_just_below_the_stability_limit_and_grow_just_above) {
  for (const methods::Method& method : methods::all_methods()) {
    const double limit = methods::stability_limit(method, method.scheme(usual));
    BOOST_TEST(std::abs(iterate_after(method.name, usual, {0.99 * limit}, {1}, 5000)[0]) < 1e-3, method.name);
    BOOST_TEST(!(std::abs(iterate_after(method.name, usual, {1.01 * limit}, {1}, 5000)[0]) < 1e3),
               method.name);
  }
  const methods::Method& general = *methods::find_method("momentum");
  BOOST_TEST(usual.h * methods::stability_limit(general, general.scheme(usual)) == 2 * 1.8 / 1.6,
             boost::test_tools::tolerance(1e-14));
}

BOOST_AUTO_TEST_CASE(a_negative_tuned_momentum_is_refused) {
  BOOST_TEST(methods::find_method("hb-mu")->scheme({.h = 1, .mu = 1}).lambda == 0);
  BOOST_CHECK_THROW(methods::find_method("hb-mu")->scheme({.h = 2, .mu = 1}), SettingError);
}
