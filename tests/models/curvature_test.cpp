#include "models/curvature.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

BOOST_AUTO_TEST_CASE(the_largest_eigenvalue_of_a_large_matrix_takes_few_products) {
  // The diagonal runs from −6 to 1, but for one entry of 2. The largest in size is negative.
  constexpr std::size_t size = 20001;
  int products = 0;
  const auto product = [&](momenta::ConstView w, momenta::View out) {
    ++products;
    for (std::size_t i = 0; i < size; ++i)
      out[i] = (i == 77 ? 2 : 1 - 7.0 * static_cast<double>(i) / size) * w[i];
  };
  BOOST_TEST(std::abs(momenta::models::largest_eigenvalue(size, product) - 2) < 2e-5);
  BOOST_TEST(products < 30);
}

BOOST_AUTO_TEST_CASE(without_a_gap_the_largest_eigenvalue_is_a_little_low) {
  // Second differences have the eigenvalues 2 − 2 cos(kπ/(size + 1)), which crowd at both ends.
  constexpr std::size_t size = 20001;
  const auto product = [&](momenta::ConstView w, momenta::View out) {
    for (std::size_t i = 0; i < size; ++i)
      out[i] = 2 * w[i] - (i > 0 ? w[i - 1] : 0) - (i + 1 < size ? w[i + 1] : 0);
  };
  const double exact = 2 + 2 * std::cos(std::numbers::pi / (size + 1));
  const double shortfall = 1 - momenta::models::largest_eigenvalue(size, product) / exact;
  BOOST_TEST(shortfall >= 0);
  BOOST_TEST(shortfall < 1e-3);
}
