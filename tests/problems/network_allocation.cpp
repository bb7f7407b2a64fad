#include <boost/test/unit_test.hpp>

#include "network_support.hpp"
#include "support/allocations.hpp"

BOOST_AUTO_TEST_CASE(a_step_allocates_nothing) {
  using namespace momenta;
  const test::NetworkCase net(test::awkward_network(Precision::float32));
  const methods::Update update = test::network_update("nag");
  for (const int threads : {1, 2}) {
    const std::size_t at_first = allocations;
    const auto trainer = net.trainer({.threads = threads, .shuffle_seed = 1});
    const std::size_t when_made = allocations;
    for (std::int64_t n = 0; n < 5; ++n) trainer->advance(update, n);
    const std::size_t at_last = allocations;
    BOOST_TEST(when_made > at_first);
    BOOST_TEST(at_last == when_made);
  }
}
