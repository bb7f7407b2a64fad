#pragma once

#include <cstddef>

namespace momenta::kernels::simd {

/// Eight sums keep two FMA units of latency four busy; more would leave room for fewer rows of B in cache.
struct Shape512 {
  static constexpr std::size_t bytes = 64;
  static constexpr std::size_t panel_vectors = 8;
  static constexpr std::size_t dense_rows = 3;
  static constexpr std::size_t dense_vectors = 8;
};

/// Twelve of the sixteen registers hold sums.
struct Shape256 {
  static constexpr std::size_t bytes = 32;
  static constexpr std::size_t panel_vectors = 12;
  static constexpr std::size_t dense_rows = 3;
  static constexpr std::size_t dense_vectors = 4;
};

/// SSE2 has sixteen registers, and needs one for each product before it is added.
struct Shape128 {
  static constexpr std::size_t bytes = 16;
  static constexpr std::size_t panel_vectors = 12;
  static constexpr std::size_t dense_rows = 2;
  static constexpr std::size_t dense_vectors = 4;
};

}  // namespace momenta::kernels::simd
