#pragma once

#include <cstddef>

#include "kernels/kernel.hpp"

namespace momenta::kernels::simd {

/// A large group is so slow to use a row of the right factor that the second-level cache keeps up. A row by
/// itself has four sums, too few for two FMA units of latency four, so rows seldom go apart.
struct Shape512 {
  static constexpr std::size_t bytes = 64;
  static constexpr std::size_t group_rows = large_group;
  static constexpr std::size_t group_vectors = 4;
  static constexpr std::size_t apart_cost = 300;
  static constexpr std::ptrdiff_t turn = 4;
};

/// A group holds its sums in twelve of the sixteen registers. A row by itself has eight, but waits for the
/// second-level cache. No register is spare, so in a longer turn GCC puts sums on the stack, and a step on
/// AMD's Zen 3 takes 1.3 times as long.
struct Shape256 {
  static constexpr std::size_t bytes = 32;
  static constexpr std::size_t group_rows = small_group;
  static constexpr std::size_t group_vectors = 4;
  static constexpr std::size_t apart_cost = 180;
  static constexpr std::ptrdiff_t turn = 1;
};

/// SSE2 has sixteen registers, and needs one for each product before it is added.
struct Shape128 {
  static constexpr std::size_t bytes = 16;
  static constexpr std::size_t group_rows = large_group;
  static constexpr std::size_t group_vectors = 2;
  static constexpr std::size_t apart_cost = 115;
  static constexpr std::ptrdiff_t turn = 1;
};

}  // namespace momenta::kernels::simd
