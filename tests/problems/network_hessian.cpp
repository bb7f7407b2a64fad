#include <boost/test/unit_test.hpp>

#include "kernels/dispatch.hpp"
#include "network_support.hpp"
#include "problems/minibatches.hpp"
#include "problems/network/objective.hpp"

using namespace momenta;
using namespace momenta::problems;
using namespace momenta::test;

namespace {

Vector random_direction(std::size_t size, std::uint64_t seed) {
  RandomStream stream(seed, Purpose::synthetic);
  Vector w(size);
  for (double& x : w) x = stream.symmetric(1);
  return w;
}

/// The same vector with each layer's weights stored input by input.
Vector by_rows(const NetworkSpec& spec, const Vector& flat) {
  const std::vector<std::size_t> widths = spec.widths();
  Vector turned = flat;
  for (std::size_t layer = 0, first = 0; layer + 1 < widths.size(); ++layer) {
    const std::size_t inputs = widths[layer], outputs = widths[layer + 1];
    for (std::size_t i = 0; i < inputs * outputs; ++i)
      turned[first + i % inputs * outputs + i / inputs] = flat[first + i];
    first += (inputs + 1) * outputs;
  }
  return turned;
}

std::vector<NetworkSpec> every_shape(Precision precision) {
  std::vector<NetworkSpec> all;
  for (const Activation activation : every_activation) {
    all.push_back(awkward_network(precision, activation));
    all.back().code = all.back().output = activation;
  }
  for (const Loss loss : {Loss::cross_entropy, Loss::one_hot_error}) {
    all.push_back(awkward_classifier(precision, loss));
    all.back().output = Activation::elu;
  }
  return all;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(network_hessian)

BOOST_AUTO_TEST_CASE(the_objective_matches_the_plain_network_whatever_was_asked_before) {
  for (const NetworkSpec& spec : every_shape(Precision::float64)) {
    const NetworkCase net(spec);
    const auto tuned = make_network_objective(spec, net.data, {.threads = 2});
    Minibatches minibatches(spec.images, spec.batch, std::nullopt);
    Vector u = flatten(net.start);
    Vector found(u.size()), expected(u.size());
    // The point or the minibatch changes at each turn but one.
    for (const int turn : {0, 1, 2, 3}) {
      if (turn == 1) u.back() += 0.25;
      if (turn == 3) tuned->select(1);
      const auto plain = make_plain_network(spec, net.data, minibatches.at(turn / 3));
      const Vector w = random_direction(u.size(), turn);
      tuned->hessian_vector(u, w, found);
      plain->hessian_vector(u, w, expected);
      BOOST_TEST(largest_gap(found, expected) < 1e-14 * largest_size(expected));
      tuned->gradient(u, found);
      plain->gradient(u, expected);
      BOOST_TEST(largest_gap(found, expected) < 1e-14 * largest_size(expected));
      BOOST_TEST(std::abs(tuned->value(u) / plain->value(u) - 1) < 1e-14);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_trainer_has_the_hessian_at_its_iterate_and_goes_on_undisturbed) {
  for (const NetworkSpec& spec : every_shape(Precision::float32)) {
    const NetworkCase net(spec);
    const Vector w = random_direction(spec.parameter_count(), 1);
    const Vector losses = train(*net.trainer(), 0, 4);
    Vector first;
    for (const int threads : {1, 3}) {
      const auto trainer = net.trainer({.threads = threads});
      train(*trainer, 0, 3);
      Vector found(w.size()), expected(w.size());
      trainer->hessian(3)(by_rows(spec, w), found);
      Minibatches minibatches(spec.images, spec.batch, std::nullopt);
      make_plain_network(spec, net.data, minibatches.at(3))
          ->hessian_vector(flatten(trainer->weights()), w, expected);
      BOOST_TEST(largest_gap(found, by_rows(spec, expected)) < 2e-6 * largest_size(expected));
      BOOST_TEST((threads == 1 || found == first));
      first = found;
      BOOST_TEST(train(*trainer, 3, 4)[0] == losses[3]);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
