#if defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "kernels/simd/routines.hpp"

namespace momenta::kernels {
namespace {

struct Portable : simd::Shape128 {
#if defined(__aarch64__)
  static float32x4_t fma(float32x4_t a, float32x4_t b, float32x4_t c) { return vfmaq_f32(c, a, b); }
  static float64x2_t fma(float64x2_t a, float64x2_t b, float64x2_t c) { return vfmaq_f64(c, a, b); }
#else
  template <class Vec>
  static Vec fma(Vec a, Vec b, Vec c) {
    return a * b + c;
  }
#endif
};

}  // namespace

constinit const Kernel portable_kernel = simd::make_kernel<Portable>("portable");

}  // namespace momenta::kernels
