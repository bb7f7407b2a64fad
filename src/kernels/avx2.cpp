#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/simd/routines.hpp"

namespace momenta::kernels {
namespace {

struct Avx2 {
  static constexpr std::size_t bytes = 32;
  static constexpr std::size_t tile_rows = 6;
  static constexpr std::size_t tile_vectors = 2;

  static __m256 fma(__m256 a, __m256 b, __m256 c) { return _mm256_fmadd_ps(a, b, c); }
  static __m256d fma(__m256d a, __m256d b, __m256d c) { return _mm256_fmadd_pd(a, b, c); }
};

}  // namespace

constinit const Kernel avx2_kernel = simd::make_kernel<Avx2>("avx2");

}  // namespace momenta::kernels

#endif
