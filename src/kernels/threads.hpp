#pragma once

#include <algorithm>
#include <cstddef>

namespace momenta::kernels {

struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - begin; }
};

/// Part `index` of `count` nearly equal parts of 0 … size − 1.
inline Range part_of(std::size_t size, std::size_t index, std::size_t count) {
  return {size * index / count, size * (index + 1) / count};
}

/// Piece `index` of 0 … size − 1, where all but the last have this length.
inline Range piece_of(std::size_t size, std::size_t index, std::size_t length) {
  return {index * length, std::min((index + 1) * length, size)};
}

inline std::size_t parts_needed(std::size_t size, std::size_t largest_part) {
  return (size + largest_part - 1) / largest_part;
}

/// One of the threads of `in_parallel`.
struct Worker {
  std::size_t index = 0;
  std::size_t count = 1;

  /// Its part of 0 … size − 1, in whole pieces of `grain`, which must divide `size`.
  Range share(std::size_t size, std::size_t grain = 1) const {
    const Range pieces = part_of(size / grain, index, count);
    return {pieces.begin * grain, pieces.end * grain};
  }
  /// Waits for all the workers.
  void barrier() const;
};

void in_parallel(int threads, void (*work)(const void*, Worker), const void* context);

/// Calls `work(worker)`, which must not throw, on up to `threads` threads. Denormal numbers are flushed to
/// zero meanwhile: momentum buffers decay into them, and arithmetic on them is a hundred times slower.
template <class Work>
void in_parallel(int threads, const Work& work) {
  in_parallel(
      threads, [](const void* context, Worker worker) { (*static_cast<const Work*>(context))(worker); },
      &work);
}

void keep_threads(int threads, void (*body)(const void*), const void* context);

/// Calls `body()` on this thread, and keeps the others at hand for its calls of `in_parallel` with that many
/// threads. They then wait for each other without OpenMP, which spins for milliseconds. Where other programs
/// share the cores, that would keep the awaited thread from running. There it also uses fewer, unless
/// OMP_DYNAMIC is false.
template <class Body>
void keep_threads(int threads, const Body& body) {
  keep_threads(
      threads, [](const void* context) { (*static_cast<const Body*>(context))(); }, &body);
}

}  // namespace momenta::kernels
