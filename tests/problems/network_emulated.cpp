// Wide vectors pass only between functions of this file, so their calling convention does not matter.
#pragma GCC diagnostic ignored "-Wpsabi"

#include <cmath>

#include "kernels/simd/routines.hpp"
#include "network_support.hpp"

namespace momenta::test {
namespace {

template <class Shape>
struct Emulated : Shape {
  template <class Vec>
  [[gnu::noinline]] static Vec fma(const Vec& a, const Vec& b, const Vec& c) {
    Vec sum{};
    for (std::size_t lane = 0; lane < sizeof(Vec) / sizeof(a[0]); ++lane)
      sum[lane] = std::fma(a[lane], b[lane], c[lane]);
    return sum;
  }
};

}  // namespace

const kernels::Kernel emulated_avx512 =
    kernels::simd::make_kernel<Emulated<kernels::simd::Shape512>>("emulated avx512");
const kernels::Kernel emulated_avx2 =
    kernels::simd::make_kernel<Emulated<kernels::simd::Shape256>>("emulated avx2");

}  // namespace momenta::test
