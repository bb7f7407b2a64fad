#include <boost/test/unit_test.hpp>
#include <cmath>
#include <limits>
#include <vector>

#include "core/error.hpp"
#include "kernels/dispatch.hpp"
#include "kernels/threads.hpp"
#include "support/scratch.hpp"

using namespace momenta;
using namespace momenta::kernels;

namespace {

long double exact_activation(Activation activation, long double x) {
  if (activation == Activation::tanh) return std::tanh(x);
  if (activation == Activation::sigmoid) return 1 / (1 + std::exp(-x));
  return x < 0 ? std::expm1(x) : x;
}

/// In units of the last place, over magnitudes from 10⁻²⁰ to beyond overflow of the exponential.
template <class Real>
double worst_activation_error(const Routines<Real>& routines, Activation activation) {
  using Limits = std::numeric_limits<Real>;
  std::vector<Real> x = {0, Limits::infinity(), -Limits::infinity(), Limits::lowest()};
  for (Real size = Real(1e-20); x.size() < 8192; size *= Real(1.014)) x.insert(x.end(), {size, -size});
  std::vector<Real> y = x;
  routines.activate(activation, {y.data(), 0}, 1, y.size());
  double worst = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const long double exact = exact_activation(activation, x[i]);
    if (y[i] == exact || std::abs(y[i] - exact) < 2 * Limits::min()) continue;
    const auto error = static_cast<double>(std::abs((y[i] - exact) / exact) / Limits::epsilon());
    if (std::isnan(error)) return error;
    worst = std::max(worst, error);
  }
  return worst;
}

bool flushes_denormals() {
  const volatile float smallest_normal = std::numeric_limits<float>::min();
  const volatile float half = smallest_normal / 2;
  return half == 0;
}

}  // namespace

BOOST_AUTO_TEST_CASE(activations_are_accurate_to_a_few_last_places) {
  for (const Kernel* kernel : usable_kernels()) {
    for (const Activation activation : {Activation::elu, Activation::tanh, Activation::sigmoid}) {
      BOOST_TEST_CONTEXT(kernel->name << ", activation " << static_cast<int>(activation)) {
        BOOST_TEST(worst_activation_error(kernel->float32, activation) < 3);
        BOOST_TEST(worst_activation_error(kernel->float64, activation) < 3);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_sparse_tile_leaves_out_zeros_and_keeps_nans) {
  std::vector<float> rows(2 * 32, 0);
  rows[1] = 5;
  rows[2] = -0.0F;
  rows[17] = NAN;
  rows[19] = 9;  // beyond the tile
  rows[32 + 18] = 7;
  for (const Kernel* kernel : usable_kernels()) {
    std::uint64_t masks[2];
    std::vector<float> values(64);
    BOOST_TEST(kernel->float32.pack({rows.data(), 32}, {masks, values.data(), 2, 19, true}) == 3U);
    BOOST_TEST(masks[0] == (1U << 1 | 1U << 17));
    BOOST_TEST(masks[1] == 1U << 18);
    BOOST_TEST((values[0] == 5 && std::isnan(values[1]) && values[2] == 7));
  }
}

BOOST_AUTO_TEST_CASE(a_kernel_is_chosen_by_name) {
  BOOST_TEST(&select_kernel("") == usable_kernels().front());
  BOOST_TEST(&select_kernel("portable") == usable_kernels().back());
  BOOST_TEST(test::contains(test::message_of<InputError>([] { select_kernel("portible"); }), "\"portable\""));
}

BOOST_AUTO_TEST_CASE(every_worker_flushes_denormals_and_the_caller_does_not) {
  for (const int threads : {1, 3}) {
    std::vector<int> flushed(threads);
    in_parallel(threads, [&](Worker worker) { flushed[worker.index] = flushes_denormals(); });
    BOOST_TEST(flushed == std::vector<int>(threads, 1));
    BOOST_TEST(!flushes_denormals());
  }
}
