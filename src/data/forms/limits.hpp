#pragma once

#include <stdexcept>

namespace momenta::data {

/// What is wrong with a file, as the rest of a sentence that begins with its name.
class Flaw : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Below 2³², so that 32 bits number the images.
inline constexpr double most_values = 4e9;

/// The most that so many bytes of an archive may expand to. MNIST shrinks 5 times as IDX, and 9 times as CSV.
constexpr double most_expanded(double stored_bytes) { return 16e6 + 200 * stored_bytes; }

inline Flaw expansion_flaw() {
  return Flaw("expands beyond the limit of 16 MB plus 200 times its size; if you trust it, give it unpacked");
}

}  // namespace momenta::data
