#include <atomic>
#include <boost/test/unit_test.hpp>
#include <cstdlib>
#include <new>

#include "network_support.hpp"

namespace {
std::atomic<std::size_t> allocations = 0;
}

// These replace the whole test program's, in order to count.
[[gnu::noinline]] void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  ++allocations;
  return std::malloc(bytes == 0 ? 1 : bytes);
}
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  if (void* memory = operator new(bytes, std::nothrow)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

BOOST_AUTO_TEST_CASE(a_step_allocates_nothing) {
  using namespace momenta;
  const test::NetworkCase net(test::awkward_network(Precision::float32));
  const Step step = test::step_of("nag", 0);
  for (const int threads : {1, 2}) {
    const std::size_t at_first = allocations;
    const auto trainer = net.trainer({.threads = threads, .shuffle_seed = 1});
    const std::size_t when_made = allocations;
    for (std::int64_t n = 0; n < 5; ++n) trainer->advance(n, step, step);
    const std::size_t at_last = allocations;
    BOOST_TEST(when_made > at_first);
    BOOST_TEST(at_last == when_made);
  }
}
