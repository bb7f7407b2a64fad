#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/simd/routines.hpp"

namespace momenta::kernels {
namespace {

/// For each mask of eight lanes, the lanes that it chooses.
struct ChosenLanes {
  std::uint8_t of[256][8] = {};

  constexpr ChosenLanes() {
    for (unsigned mask = 0; mask < 256; ++mask) {
      for (std::uint8_t lane = 0, count = 0; lane < 8; ++lane) {
        if ((mask >> lane & 1) != 0) of[mask][count++] = lane;
      }
    }
  }
};
constexpr ChosenLanes chosen_lanes;

struct Avx2 : simd::Shape256 {
  static __m256 fma(__m256 a, __m256 b, __m256 c) { return _mm256_fmadd_ps(a, b, c); }
  static __m256d fma(__m256d a, __m256d b, __m256d c) { return _mm256_fmadd_pd(a, b, c); }

  template <class Vec>
  static Vec in_register(Vec x) {
    asm("" : "+v"(x));
    return x;
  }

  static __m256 move_to_front(__m256 x, __m256 chosen) {
    const auto* order = reinterpret_cast<const __m128i*>(chosen_lanes.of[_mm256_movemask_ps(chosen)]);
    return _mm256_permutevar8x32_ps(x, _mm256_cvtepu8_epi32(_mm_loadl_epi64(order)));
  }
  static unsigned compress(__m256 x, float* to) {
    const __m256 chosen = _mm256_cmp_ps(x, _mm256_setzero_ps(), _CMP_NEQ_UQ);
    _mm256_storeu_ps(to, move_to_front(x, chosen));
    return _mm256_movemask_ps(chosen);
  }
  static unsigned compress(__m256d x, double* to) {
    const __m256d chosen = _mm256_cmp_pd(x, _mm256_setzero_pd(), _CMP_NEQ_UQ);
    _mm256_storeu_pd(to, _mm256_castps_pd(move_to_front(_mm256_castpd_ps(x), _mm256_castpd_ps(chosen))));
    return _mm256_movemask_pd(chosen);
  }
};

}  // namespace

constinit const Kernel avx2_kernel = simd::make_kernel<Avx2>("avx2");

}  // namespace momenta::kernels

#endif
