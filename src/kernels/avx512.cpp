#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/simd/routines.hpp"

namespace momenta::kernels {
namespace {

struct Avx512 : simd::Shape512 {
  static __m512 fma(__m512 a, __m512 b, __m512 c) { return _mm512_fmadd_ps(a, b, c); }
  static __m512d fma(__m512d a, __m512d b, __m512d c) { return _mm512_fmadd_pd(a, b, c); }

  static unsigned nonzero(__m512 x) { return _mm512_cmp_ps_mask(x, _mm512_setzero_ps(), _CMP_NEQ_UQ); }
  static unsigned nonzero(__m512d x) { return _mm512_cmp_pd_mask(x, _mm512_setzero_pd(), _CMP_NEQ_UQ); }

  static void compress(__m512 x, unsigned mask, float* to) {
    _mm512_storeu_ps(to, _mm512_mask_compress_ps(x, static_cast<__mmask16>(mask), x));
  }
  static void compress(__m512d x, unsigned mask, double* to) {
    _mm512_storeu_pd(to, _mm512_mask_compress_pd(x, static_cast<__mmask8>(mask), x));
  }
};

}  // namespace

constinit const Kernel avx512_kernel = simd::make_kernel<Avx512>("avx512");

}  // namespace momenta::kernels

#endif
