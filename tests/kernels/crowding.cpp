#include "kernels/crowding.hpp"

#include <boost/test/unit_test.hpp>

using momenta::kernels::Crowding;

namespace {

long always_preempted() {
  static long count = 0;
  return count += 10;
}
long never_preempted() { return 0; }

/// Steps of 10 ms on a made-up clock, for so many seconds. Returns the mean number of threads.
double mean_threads(Crowding& crowding, double& now, double seconds, int free_cores) {
  const int steps = static_cast<int>(100 * seconds);
  double sum = 0;
  for (int step = 0; step < steps; ++step) {
    const int threads = crowding.threads(8, now);
    now += 0.01;
    if (threads > 1) crowding.add({threads, 0.01, threads > free_cores ? 0.008 : 0.001}, now);
    sum += threads;
  }
  return sum / steps;
}

}  // namespace

BOOST_AUTO_TEST_CASE(threads_give_way_on_busy_cores_and_come_back) {
  Crowding crowding(always_preempted);
  double now = 0;
  BOOST_TEST(mean_threads(crowding, now, 1, 8) == 8);
  BOOST_TEST(mean_threads(crowding, now, 30, 1) < 1.1);
  mean_threads(crowding, now, 30, 8);
  BOOST_TEST(mean_threads(crowding, now, 1, 8) == 8);
}

BOOST_AUTO_TEST_CASE(waiting_on_idle_cores_costs_no_thread) {
  Crowding crowding(never_preempted);
  double now = 0;
  BOOST_TEST(mean_threads(crowding, now, 1, 1) == 8);
}
