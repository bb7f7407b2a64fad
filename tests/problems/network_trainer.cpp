#include <boost/test/unit_test.hpp>

#include "core/iterate.hpp"
#include "kernels/dispatch.hpp"
#include "network_support.hpp"
#include "problems/network/minibatches.hpp"

using namespace momenta;
using namespace momenta::problems;
using namespace momenta::test;

namespace {

/// No width fills its vectors but one, which fills them exactly; the second minibatch is short.
NetworkSpec awkward_network(Precision precision, Activation activation = Activation::relu) {
  return {
      .encoder = {37, 131, 16, 3}, .hidden = activation, .batch = 13, .images = 20, .precision = precision};
}

void check_against_twin(const NetworkCase& net, const std::vector<const kernels::Kernel*>& tried,
                        std::string_view method, std::int64_t steps) {
  Iterate iterate(flatten(net.start));
  Minibatches minibatches(net.spec, std::nullopt);
  Vector losses;
  for (std::int64_t n = 0; n < steps; ++n) {
    const auto twin = make_twin(net.spec, net.data, minibatches.at(n));
    Vector ahead = iterate.position();
    for (std::size_t i = 0; i < ahead.size(); ++i)
      ahead[i] += step_of(method, n).look_ahead * iterate.momentum()[i];
    losses.push_back(twin->value(ahead));
    iterate.advance(*twin, step_of(method, n));
  }
  const double tolerance = net.spec.precision == Precision::float32 ? 3e-7 : 2e-15;
  BOOST_TEST(largest_gap(iterate.position(), flatten(net.start)) > 1e-3);
  for (const kernels::Kernel* kernel : tried) {
    BOOST_TEST_CONTEXT(kernel->name << ", " << method << ", activation "
                                    << static_cast<int>(net.spec.hidden)) {
      const auto trainer = make_trainer(net.spec, net.data, net.start, {}, *kernel);
      BOOST_TEST(largest_gap(train(*trainer, 0, steps, method), losses) < tolerance);
      BOOST_TEST(largest_gap(flatten(trainer->weights()), iterate.position()) < tolerance);
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(network_trainer)

BOOST_AUTO_TEST_CASE(every_kernel_matches_the_twin_for_every_activation) {
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    for (const Activation activation : every_activation) {
      NetworkSpec spec = awkward_network(precision, activation);
      spec.code = spec.output = activation;
      check_against_twin(NetworkCase(spec), kernels::usable_kernels(), "nag", 3);
    }
  }
}

BOOST_AUTO_TEST_CASE(every_method_matches_its_plain_form) {
  const NetworkCase net(awkward_network(Precision::float64));
  for (const methods::Method& method : methods::all_methods()) {
    check_against_twin(net, kernels::usable_kernels(), method.name, 5);
  }
}

BOOST_AUTO_TEST_CASE(threads_do_not_change_the_bits) {
  const NetworkCase net(awkward_network(Precision::float32));
  const auto alone = net.trainer();
  const Vector losses = train(*alone, 0, 3);
  for (const int threads : {2, 3}) {
    const auto shared = net.trainer({.threads = threads});
    BOOST_TEST((train(*shared, 0, 3) == losses));
    BOOST_TEST((shared->save().arrays() == alone->save().arrays()));
  }
}

BOOST_AUTO_TEST_SUITE_END()
