#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <span>

namespace momenta {

/// What a stream is for. Streams of one seed with different purposes or indices are unrelated.
enum class Purpose : std::uint32_t { weights = 1, shuffle = 2, synthetic = 3, biases = 4 };

/// Random numbers that are the same on every platform. The standard fixes the output of mt19937_64
/// but not of its distributions, so those are written here.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, Purpose purpose, std::uint64_t index = 0);

  /// Uniform on [0, 1), in multiples of 2⁻⁵³.
  double uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  /// Uniform on [−limit, limit).
  double symmetric(double limit) { return (2 * uniform() - 1) * limit; }
  /// Uniform on 0 … bound − 1.
  std::uint64_t below(std::uint64_t bound);
  /// Fills `order` with a uniform permutation of 0 … size − 1.
  void permutation(std::span<std::uint32_t> order);

 private:
  std::mt19937_64 engine_;
};

/// Standard normal draws that are a function of the seed, the step and the component alone, so that any
/// thread can make any of them.
class StepNoise {
 public:
  StepNoise(std::uint64_t seed, std::int64_t step);
  double operator()(std::size_t component) const;

 private:
  std::uint64_t key_;
};

}  // namespace momenta
