#include <boost/test/unit_test.hpp>

#include "cluster/cores.hpp"
#include "cluster/dispenser.hpp"

using namespace momenta::cluster;

BOOST_AUTO_TEST_CASE(shared_cores_count_as_fractions) {
  BOOST_TEST(share_cores({{0, 1, 2, 3}, {0, 1, 2, 3}}) == (std::vector<double>{2, 2}));
  BOOST_TEST(share_cores({{0}, {1}}) == (std::vector<double>{1, 1}));
  BOOST_TEST(share_cores({{0, 1}, {1}}) == (std::vector<double>{1.5, 0.5}));
}

BOOST_AUTO_TEST_CASE(long_tasks_go_singly_unless_they_follow) {
  Dispenser dispenser({{0, 9}, {1, 9, true}, {2, 5}, {3, 5}}, 2);
  for (const std::size_t size : {2, 1, 1, 0}) BOOST_TEST(dispenser.take().size() == size);
}

BOOST_AUTO_TEST_CASE(tiny_tasks_go_in_batches_that_shrink_to_one) {
  std::vector<Task> tasks(100000);
  for (std::size_t i = 0; i < tasks.size(); ++i) tasks[i] = {static_cast<std::int64_t>(i), 1e-4};
  Dispenser dispenser(tasks, 2);
  std::int64_t next = 0;
  std::vector<std::size_t> sizes;
  for (auto batch = dispenser.take(); !batch.empty(); batch = dispenser.take()) {
    BOOST_TEST(batch.front().run == next);
    next = batch.back().run + 1;
    sizes.push_back(batch.size());
  }
  BOOST_TEST(next == 100000);
  BOOST_TEST(sizes.size() < 200U);
  BOOST_TEST(sizes.back() == 1U);
}
