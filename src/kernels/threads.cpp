#include "kernels/threads.hpp"

#include <omp.h>

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace momenta::kernels {
namespace {

#if defined(__x86_64__)
constexpr std::uint64_t flush_bits = 0x8040;  // flush to zero, and denormals are zero
std::uint64_t float_mode() { return _mm_getcsr(); }
void set_float_mode(std::uint64_t mode) { _mm_setcsr(static_cast<unsigned>(mode)); }
#elif defined(__aarch64__)
constexpr std::uint64_t flush_bits = 1U << 24;  // FPCR.FZ
std::uint64_t float_mode() {
  std::uint64_t mode = 0;
  asm volatile("mrs %0, fpcr" : "=r"(mode));
  return mode;
}
void set_float_mode(std::uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }
#else
constexpr std::uint64_t flush_bits = 0;
std::uint64_t float_mode() { return 0; }
void set_float_mode(std::uint64_t /*mode*/) {}
#endif

void run_flushed(void (*work)(const void*, Worker), const void* context, Worker worker) {
  const std::uint64_t mode = float_mode();
  set_float_mode(mode | flush_bits);
  work(context, worker);
  set_float_mode(mode);
}

}  // namespace

void Worker::barrier() const {
  if (count > 1) {
#pragma omp barrier
  }
}

void in_parallel(int threads, void (*work)(const void*, Worker), const void* context) {
  // OpenMP would allocate a team of one each time.
  if (threads <= 1) return run_flushed(work, context, Worker{});
#pragma omp parallel num_threads(threads)
  run_flushed(
      work, context,
      {static_cast<std::size_t>(omp_get_thread_num()), static_cast<std::size_t>(omp_get_num_threads())});
}

}  // namespace momenta::kernels
