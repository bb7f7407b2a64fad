#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/simd/routines.hpp"

namespace momenta::kernels {
namespace {

struct Avx512 {
  static constexpr std::size_t bytes = 64;
  static constexpr std::size_t tile_rows = 6;
  static constexpr std::size_t tile_vectors = 4;

  static __m512 fma(__m512 a, __m512 b, __m512 c) { return _mm512_fmadd_ps(a, b, c); }
  static __m512d fma(__m512d a, __m512d b, __m512d c) { return _mm512_fmadd_pd(a, b, c); }
};

}  // namespace

constinit const Kernel avx512_kernel = simd::make_kernel<Avx512>("avx512");

}  // namespace momenta::kernels

#endif
