#include <boost/test/unit_test.hpp>
#include <cmath>
#include <functional>

#include "core/objective.hpp"

using namespace momenta;

namespace {

/// Φ is a sum of functions of one component each, so its Hessian is diagonal.
class Separable final : public Objective {
 public:
  using Slope = std::function<double(double)>;
  explicit Separable(std::vector<Slope> slopes) : slopes_(std::move(slopes)) {}

  std::size_t dimension() const override { return slopes_.size(); }
  double value(ConstView /*u*/) const override { return NAN; }
  void gradient(ConstView u, View out) const override {
    ++calls;
    for (std::size_t i = 0; i < u.size(); ++i) out[i] = slopes_[i](u[i]);
  }
  Vector diagonal(const Vector& u) const {
    Vector product(u.size());
    hessian_vector(u, Vector(u.size(), 1), product);
    return product;
  }

  mutable int calls = 0;

 private:
  std::vector<Slope> slopes_;
};

double sine(double x) { return std::sin(x); }

}  // namespace

BOOST_AUTO_TEST_SUITE(differences)

BOOST_AUTO_TEST_CASE(an_ordinary_objective_costs_four_gradients) {
  const Separable objective({sine, sine});
  BOOST_TEST(objective.diagonal({0.5, 1e-12}) == (Vector{std::cos(0.5), 1}),
             boost::test_tools::tolerance(1e-10) << boost::test_tools::per_element());
  BOOST_TEST(objective.calls == 4);
}

BOOST_AUTO_TEST_CASE(the_reach_suits_the_objective, *boost::unit_test::tolerance(1e-6)) {
  // The first reach leaves the domain of log x.
  BOOST_TEST(Separable({[](double x) { return std::log(x); }}).diagonal({1e-7})[0] == 1e7);
  // It steps over the whole bend, at a point whose size says nothing.
  BOOST_TEST(Separable({[](double x) { return std::tanh(1e8 * x); }}).diagonal({0})[0] == 1e8);
  // A reach that suits the second component would not move the first.
  const Vector mixed = Separable({[](double x) { return 3 * (x - 1e15); }, sine}).diagonal({1e15, 1});
  BOOST_TEST(mixed[0] == 3.0);
  BOOST_TEST(mixed[1] == std::cos(1.0));
}

BOOST_AUTO_TEST_CASE(a_change_that_float32_hides_is_not_taken_for_zero) {
  const auto rounded = [](double offset) {
    return Separable(
        {[=](double x) { return static_cast<float>(offset + std::sin(static_cast<float>(x))); }});
  };
  BOOST_TEST(rounded(0).diagonal({1})[0] == std::cos(1.0), boost::test_tools::tolerance(1e-5));
  BOOST_TEST(rounded(5000).diagonal({1})[0] == std::cos(1.0), boost::test_tools::tolerance(0.02));
  // A small term in float64 changes smoothly, even where the large one does not change at all.
  for (const double offset : {1e3, 1e4}) {
    const Separable mixed({[=](double x) { return static_cast<float>(offset + 1.7 * x) + 0.01 * x; }});
    BOOST_TEST(mixed.diagonal({1})[0] == 1.71, boost::test_tools::tolerance(0.02));
  }
  BOOST_TEST(Separable({[](double) { return 2.0; }}).diagonal({1})[0] == 0.0);
  BOOST_TEST(std::isnan(Separable({[](double x) { return std::sqrt(x); }}).diagonal({0})[0]));
}

BOOST_AUTO_TEST_SUITE_END()
