#include "peak.hpp"

#include <stdexcept>

namespace momenta::bench {

#if defined(__x86_64__)

// Twelve independent sums hide the latency of two FMA units.
#define MOMENTA_FMA_LOOP(R)                                                                            \
  asm volatile(                                                                                        \
      "vzeroall\n"                                                                                     \
      "1:\n"                                                                                           \
      ".irp sum,0,1,2,3,4,5,6,7,8,9,10,11\n"                                                           \
      "vfmadd231ps %%" R "12, %%" R "13, %%" R                                                         \
      "\\sum\n"                                                                                        \
      ".endr\n"                                                                                        \
      "dec %0\n"                                                                                       \
      "jg 1b\n"                                                                                        \
      "vzeroupper"                                                                                     \
      : "+r"(rounds)                                                                                   \
      :                                                                                                \
      : "cc", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", \
        "xmm11", "xmm12", "xmm13", "xmm14", "xmm15")

void multiply_add(std::string_view kernel, double flops) {
  const int lanes = kernel == "avx512" ? 16 : 8;
  auto rounds = static_cast<long>(flops / (12 * 2 * lanes));
  if (kernel == "avx512") {
    MOMENTA_FMA_LOOP("zmm");
  } else if (kernel == "avx2") {
    MOMENTA_FMA_LOOP("ymm");
  } else {
    throw std::runtime_error("the peak is measured only with AVX2 or AVX-512");
  }
}

#else

void multiply_add(std::string_view /*kernel*/, double /*flops*/) {
  throw std::runtime_error("the peak is measured only on x86-64");
}

#endif

}  // namespace momenta::bench
