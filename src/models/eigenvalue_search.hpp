#pragma once

#include <cstdint>
#include <vector>

#include "core/saved_state.hpp"
#include "models/curvature.hpp"

namespace momenta::models {

struct LargestEigenvalue {
  double value = 0;  ///< from below; NaN if a product was not finite
  bool is_converged =
      false;  ///< to about 1e-4 of its size, or of a hundredth of the matrix's if that is more
  int products = 0;
};

/// Follows the greatest eigenvalue of a symmetric matrix that changes, by the Lanczos process. The products
/// may be rounded as in float32.
class EigenvalueSearch {
 public:
  static constexpr int most_products = 200;
  /// What it holds for each dimension, with the copy that `save` makes.
  static constexpr std::size_t bytes_each = 3 * sizeof(double) + 2 * sizeof(float);

  /// Starts from a random vector of this seed, to which it adds the eigenvector of the search before.
  LargestEigenvalue find(std::size_t dimension, const Product& product, std::uint64_t seed);

  SavedState save() const;
  /// After an empty state, the next search is like a first one.
  void restore(const SavedState& state);

 private:
  double start(std::size_t dimension, std::uint64_t seed);

  Vector current_;  // the last two Lanczos vectors, each with a length of its own
  Vector previous_;
  Vector image_;                    // of current_
  std::vector<float> eigenvector_;  // of about unit length, and only good enough to start from
};

}  // namespace momenta::models
