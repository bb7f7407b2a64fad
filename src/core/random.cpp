#include "core/random.hpp"

#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

namespace momenta {
namespace {

/// Number `place` of the SplitMix64 sequence from `key` (Steele, Lea and Flood, 2014).
std::uint64_t split_mix(std::uint64_t key, std::uint64_t place) {
  std::uint64_t x = key + (place + 1) * 0x9e3779b97f4a7c15U;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31);
}

}  // namespace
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

StepNoise::StepNoise(std::uint64_t seed, std::int64_t step)
    : key_(split_mix(split_mix(seed, 0), static_cast<std::uint64_t>(step))) {}

double StepNoise::operator()(std::size_t component) const {
  // The transform of Box and Muller, on two draws from (0, 1].
  const auto draw = [&](std::uint64_t place) {
    return static_cast<double>((split_mix(key_, place) >> 11) + 1) * 0x1p-53;
  };
  return std::sqrt(-2 * std::log(draw(2 * component))) *
         std::cos(2 * std::numbers::pi * draw(2 * component + 1));
}

}  // namespace momenta
