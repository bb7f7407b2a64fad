#pragma once

#include <algorithm>

#include "models/numerics.hpp"

namespace momenta::models {

/// out = Vᵀu: the amplitude of each eigenvector of a quadratic.
inline void to_modes(const Spectrum& spectrum, ConstView u, View out) {
  const std::size_t d = u.size();
  for (std::size_t k = 0; k < d; ++k) {
    out[k] = spectrum.vectors.empty() ? u[k] : dot(ConstView(spectrum.vectors).subspan(k * d, d), u);
  }
}

/// out = V amplitudes
inline void from_modes(const Spectrum& spectrum, ConstView amplitudes, View out) {
  const std::size_t d = out.size();
  if (spectrum.vectors.empty()) {
    std::copy(amplitudes.begin(), amplitudes.end(), out.begin());
    return;
  }
  std::fill(out.begin(), out.end(), 0.0);
  for (std::size_t k = 0; k < d; ++k) {
    for (std::size_t i = 0; i < d; ++i) out[i] += amplitudes[k] * spectrum.vectors[k * d + i];
  }
}

}  // namespace momenta::models
