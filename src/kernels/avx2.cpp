#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/simd/routines.hpp"

namespace momenta::kernels {
namespace {

struct Avx2 : simd::Shape256 {
  static __m256 fma(__m256 a, __m256 b, __m256 c) { return _mm256_fmadd_ps(a, b, c); }
  static __m256d fma(__m256d a, __m256d b, __m256d c) { return _mm256_fmadd_pd(a, b, c); }

  static unsigned nonzero(__m256 x) {
    return _mm256_movemask_ps(_mm256_cmp_ps(x, _mm256_setzero_ps(), _CMP_NEQ_UQ));
  }
  static unsigned nonzero(__m256d x) {
    return _mm256_movemask_pd(_mm256_cmp_pd(x, _mm256_setzero_pd(), _CMP_NEQ_UQ));
  }

  static __m256 move_to_front(__m256 x, unsigned mask) {
    const auto* order = reinterpret_cast<const __m128i*>(simd::chosen_lanes.of[mask]);
    return _mm256_permutevar8x32_ps(x, _mm256_cvtepu16_epi32(_mm_loadu_si128(order)));
  }
  static void compress(__m256 x, unsigned mask, float* to) { _mm256_storeu_ps(to, move_to_front(x, mask)); }
  static void compress(__m256d x, unsigned mask, double* to) {
    const unsigned halves = 3 * ((mask & 1) | (mask & 2) << 1 | (mask & 4) << 2 | (mask & 8) << 3);
    _mm256_storeu_pd(to, _mm256_castps_pd(move_to_front(_mm256_castpd_ps(x), halves)));
  }
};

}  // namespace

constinit const Kernel avx2_kernel = simd::make_kernel<Avx2>("avx2");

}  // namespace momenta::kernels

#endif
