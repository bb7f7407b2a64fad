#include "core/random.hpp"

#include <numeric>
#include <utility>

namespace momenta {
namespace {

/// The SplitMix64 finaliser (Steele, Lea and Flood, 2014): a bijection that spreads nearby integers apart.
std::uint64_t scramble(std::uint64_t x) {
  x += 0x9e3779b97f4a7c15U;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31);
}

}  // namespace

RandomStream::RandomStream(std::uint64_t seed, Purpose purpose, std::uint64_t index)
    : engine_(scramble(scramble(scramble(seed) + static_cast<std::uint64_t>(purpose)) + index)) {}

std::uint64_t RandomStream::below(std::uint64_t bound) {
  const std::uint64_t surplus = (0 - bound) % bound;  // 2⁶⁴ mod bound: these draws would bias the result
  std::uint64_t draw = engine_();
  while (draw < surplus) draw = engine_();
  return draw % bound;
}

void RandomStream::permutation(std::span<std::uint32_t> order) {
  std::iota(order.begin(), order.end(), 0U);
  for (std::size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[below(i)]);
}

}  // namespace momenta
