#define BOOST_TEST_MODULE momenta
#include <boost/test/unit_test.hpp>
#include <cstdlib>

/// A test of three threads must get three, however busy the machine is.
struct FixedThreads {
  FixedThreads() { setenv("OMP_DYNAMIC", "false", 1); }
};
BOOST_TEST_GLOBAL_FIXTURE(FixedThreads);
