#include <boost/test/unit_test.hpp>
#include <numeric>

#include "network_support.hpp"
#include "problems/minibatches.hpp"

using namespace momenta;
using namespace momenta::problems;
using namespace momenta::test;

namespace {

NetworkSpec spec_on_mnist(Settings settings) {
  settings.fill_defaults(network_keys());
  return make_network_spec(settings, {.description = {"mnist", "", 60000, 28, 28}});
}

template <class Action>
std::string key_to_blame(const Action& action) {
  try {
    action();
  } catch (const SettingError& error) {
    return error.key();
  }
  return "none";
}

Vector moved_along(Vector u, const Vector& direction, double distance) {
  for (std::size_t i = 0; i < u.size(); ++i) u[i] += distance * direction[i];
  return u;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(network_spec)

BOOST_AUTO_TEST_CASE(the_defaults_are_the_papers_network) {
  const NetworkSpec spec = spec_on_mnist({});
  BOOST_TEST((spec.widths() == std::vector<std::size_t>{784, 1000, 500, 250, 30, 250, 500, 1000, 784}));
  BOOST_TEST(spec.parameter_count() == 2837314U);
  BOOST_TEST(spec.steps_per_epoch() == 300);
  BOOST_TEST(spec.flops_per_step() == 3.086e9);
  for (std::size_t layer = 0; layer < 8; ++layer) {
    BOOST_TEST((spec.activation(layer) == (layer % 4 == 3 ? Activation::linear : Activation::relu)));
  }
}

BOOST_AUTO_TEST_CASE(a_bad_setting_is_blamed_on_its_key) {
  const std::vector<std::pair<std::string, Setting>> bad = {
      {"layers", Vector{784}},       {"layers", Vector{783, 30}},       {"layers", Vector{784, 0}},
      {"layers", Vector{784, 2.5}},  {"layers", Vector{784, NAN}},      {"layers", Vector{784, 1e6, 1e6}},
      {"batch", std::int64_t{0}},    {"images", std::int64_t{0}},       {"images", std::int64_t{60001}},
      {"code", std::string("rleu")}, {"precision", std::string("half")}};
  for (const auto& setting : bad)
    BOOST_TEST(key_to_blame([&] { spec_on_mnist({setting}); }) == setting.first);
}

BOOST_AUTO_TEST_CASE(weights_must_fit_and_be_finite) {
  const NetworkSpec spec{.layers = {4, 3}};
  const auto blamed = [&](const Weights& weights) {
    return key_to_blame([&] { check_weights(spec, weights); });
  };
  Weights weights = glorot_weights(spec, 0);
  BOOST_TEST(blamed(weights) == "none");
  BOOST_TEST(blamed(glorot_weights({.layers = {4, 2}}, 0)) == "weights");
  BOOST_TEST(blamed(glorot_weights({.layers = {4, 3, 2}}, 0)) == "weights");
  for (const double value : {double{NAN}, double{INFINITY}, 1e39}) {
    weights.layers[1].bias[2] = value;
    BOOST_TEST(blamed(weights) == "weights");
  }
}

// The values come from a separate implementation of SplitMix64 and MT19937-64, in Python's integers.
BOOST_AUTO_TEST_CASE(a_seed_gives_the_same_weights_everywhere) {
  const NetworkSpec spec{.layers = {4, 3}, .precision = Precision::float64};
  const Weights weights = glorot_weights(spec, 0);
  BOOST_TEST(weights.layers[0].weight[0] == 0x1.8934cfde5df4dp-1);
  BOOST_TEST(weights.layers[0].weight[1] == -0x1.15e50cef115ffp-1);
  BOOST_TEST(weights.layers[1].weight[11] == -0x1.5b2c30f1bd9f5p-3);
  BOOST_TEST(glorot_weights(spec, 42).layers[0].weight[0] == -0x1.3314a1728e2a3p-1);
  BOOST_TEST((weights.layers[1].bias == Vector(4)));
  BOOST_TEST(glorot_weights({.layers = {4, 3}}, 0).layers[0].weight[0] ==
             static_cast<float>(weights.layers[0].weight[0]));
}

BOOST_AUTO_TEST_CASE(an_epoch_sees_each_image_once_in_an_order_set_by_seed_and_epoch) {
  const NetworkSpec spec{.batch = 8, .images = 20};
  const auto epoch_of = [](Minibatches minibatches, std::int64_t epoch) {
    std::vector<std::uint32_t> order;
    for (std::int64_t n = 3 * epoch; n < 3 * epoch + 3; ++n) {
      for (const std::uint32_t image : minibatches.at(n)) order.push_back(image);
    }
    return order;
  };
  std::vector<std::uint32_t> in_order(spec.images);
  std::iota(in_order.begin(), in_order.end(), 0U);
  BOOST_TEST(epoch_of({spec.images, spec.batch, std::nullopt}, 1) == in_order);
  const std::vector<std::uint32_t> shuffled = epoch_of({spec.images, spec.batch, 1}, 1);
  BOOST_TEST(std::ranges::is_permutation(shuffled, in_order));
  BOOST_TEST(shuffled != epoch_of({spec.images, spec.batch, 1}, 0));
  BOOST_TEST(shuffled != epoch_of({spec.images, spec.batch, 2}, 1));
  Minibatches used(spec.images, spec.batch, 1);
  used.at(0);
  BOOST_TEST(shuffled == epoch_of(used, 1));
}

BOOST_AUTO_TEST_CASE(the_twin_matches_finite_differences) {
  constexpr double nudge = 1e-6;
  std::vector<std::pair<Activation, Loss>> cases = {{Activation::tanh, Loss::cross_entropy},
                                                    {Activation::linear, Loss::cross_entropy},
                                                    {Activation::tanh, Loss::one_hot_error}};
  for (const Activation activation : every_activation) cases.emplace_back(activation, Loss::reconstruction);
  for (const auto& [activation, loss] : cases) {
    const NetworkCase net({.layers = {7, 5, 3},
                           .loss = loss,
                           .hidden = activation,
                           .code = activation,
                           .output = activation,
                           .images = 4,
                           .precision = Precision::float64},
                          0.7);
    const auto twin = make_plain_network(net.spec, net.data, std::vector<std::uint32_t>{3, 0, 1});
    const Vector u = flatten(net.start);
    BOOST_TEST_REQUIRE(twin->dimension() == u.size());
    Vector gradient(u.size()), slopes(u.size()), product(u.size()), ahead(u.size()), behind(u.size());
    for (std::size_t i = 0; i < u.size(); ++i) {
      Vector axis(u.size());
      axis[i] = 1;
      slopes[i] = (twin->value(moved_along(u, axis, nudge)) - twin->value(moved_along(u, axis, -nudge))) /
                  (2 * nudge);
      twin->hessian_vector(u, axis, product);
      twin->gradient(moved_along(u, axis, nudge), ahead);
      twin->gradient(moved_along(u, axis, -nudge), behind);
      BOOST_TEST(largest_gap(moved_along(behind, product, 2 * nudge), ahead) < 2 * nudge * 1e-9);
    }
    twin->gradient(u, gradient);
    BOOST_TEST(largest_gap(gradient, Vector(u.size())) > 1e-3);
    BOOST_TEST(largest_gap(gradient, slopes) < 1e-9);
  }
}

BOOST_AUTO_TEST_SUITE_END()
