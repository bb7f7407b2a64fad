#include "flows/curvature.hpp"

#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_CASE(the_largest_eigenvalue_of_a_large_matrix_takes_few_products) {
  // The diagonal runs from −6 to 1, but for one entry of 2. The largest in size is negative.
  constexpr std::size_t size = 20001;
  int products = 0;
  const auto product = [&](momenta::ConstView w, momenta::View out) {
    ++products;
    for (std::size_t i = 0; i < size; ++i)
      out[i] = (i == 77 ? 2 : 1 - 7.0 * static_cast<double>(i) / size) * w[i];
  };
  BOOST_TEST(std::abs(momenta::flows::largest_eigenvalue(size, product) - 2) < 2e-5);
  BOOST_TEST(products < 30);
}
