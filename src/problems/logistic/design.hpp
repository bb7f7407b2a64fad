#pragma once

#include <functional>
#include <memory>
#include <span>

#include "core/objective.hpp"
#include "kernels/kernel.hpp"
#include "problems/logistic/patterns.hpp"

namespace momenta::problems {

/// Sparse rows with two classes, as the matrix X and the signs y. With an intercept X has a last column of
/// ones. The runs on it share it.
struct Design {
  Design(data::Dataset set, bool intercept);

  std::size_t count() const { return data.description.images; }
  std::size_t features() const { return data.description.features(); }
  std::size_t dimension() const { return features() + (has_intercept ? 1 : 0); }

  data::Dataset data;
  data::SparseRows rows;
  bool has_intercept;
  Vector signs;  ///< padded with zeros
  std::optional<Patterns> patterns;
};

/// As Kernel::logistic wants it, which also makes whole cache lines of doubles.
inline std::size_t padded_count(std::size_t count) {
  return kernels::parts_needed(count, kernels::logistic_block) * kernels::logistic_block;
}

/// Products with some rows of a design. How a sum is cut depends on the data alone, never on the threads.
class DesignProducts {
 public:
  /// Of all rows, until `choose` is called.
  DesignProducts(const Design& design, int threads) : design_(design), threads_(threads) {}

  /// `rows` must last until the next choice.
  void choose(std::span<const std::uint32_t> rows) { chosen_ = rows; }
  std::size_t count() const { return chosen_.empty() ? design_.count() : chosen_.size(); }
  std::size_t chunks() const { return kernels::parts_needed(count(), kernels::most_logistic_terms); }

  /// out = X u. Calls `then(chunk, rows)` for each chunk of rows while it is in cache, from any thread.
  void multiply(ConstView u, double* out, const std::function<void(std::size_t, kernels::Range)>& then);
  /// out = Xᵀ factors / count
  void mean_of_rows(const double* factors, View out);

 private:
  const Patterns* patterns() const {
    return chosen_.empty() && design_.patterns ? &*design_.patterns : nullptr;
  }
  kernels::SparseMatrix matrix() const;
  /// About how many values a product visits.
  std::size_t work() const;
  int useful_threads() const;

  const Design& design_;
  int threads_;
  std::span<const std::uint32_t> chosen_;
  Vector of_patterns_;
  Vector block_sums_;
};

}  // namespace momenta::problems
