#include <boost/test/unit_test.hpp>

#include "kernels/threads.hpp"
#include "network_support.hpp"
#include "support/allocations.hpp"

BOOST_AUTO_TEST_SUITE(network_allocation)

BOOST_AUTO_TEST_CASE(a_step_allocates_nothing) {
  using namespace momenta;
  kernels::in_parallel(2, [](kernels::Worker) {});  // LLVM's OpenMP library allocates when it is first called
  const test::NetworkCase net(test::awkward_network(Precision::float32));
  const methods::Method in_passes = methods::from_formulas(
      {.text = {
           .counters = {"k"}, .step = "k = norm(g); u = u + du/2 - h*g/k", .at = "u + du/(1 + norm(du))"}});
  for (auto [update, threads] : {std::pair{test::network_update("nag"), 1},
                                 {test::network_update("nag"), 2},
                                 {test::network_update("adam"), 2},
                                 {{in_passes.bind({{"h", 0.01}})}, 2}}) {
    problems::TrainerOptions options{.threads = threads, .shuffle_seed = 1, .rule = update.rule.bound};
    if (options.rule) {
      update.schedule = std::make_shared<formulas::Schedule>("1/(1 + n)");
      options.l2 = options.noise = 0.01;
    }
    const std::size_t at_first = allocations;
    const auto trainer = net.trainer(options);
    const std::size_t when_made = allocations;
    for (std::int64_t n = 0; n < 5; ++n) trainer->advance(update, n);
    const std::size_t at_last = allocations;
    BOOST_TEST(when_made > at_first);
    BOOST_TEST(at_last == when_made);
  }
}

BOOST_AUTO_TEST_SUITE_END()
