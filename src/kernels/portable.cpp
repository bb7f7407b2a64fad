#include "kernels/simd/routines.hpp"

namespace momenta::kernels {
namespace {

struct Portable {
  static constexpr std::size_t bytes = 16;
  static constexpr std::size_t tile_rows = 4;
  static constexpr std::size_t tile_vectors = 2;

  template <class Vec>
  static Vec fma(Vec a, Vec b, Vec c) {
    return a * b + c;
  }
};

}  // namespace

constinit const Kernel portable_kernel = simd::make_kernel<Portable>("portable");

}  // namespace momenta::kernels
