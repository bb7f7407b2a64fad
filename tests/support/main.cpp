#define BOOST_TEST_MODULE momenta
#include <boost/test/unit_test.hpp>
