#include "problems/logistic/design.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace momenta::problems {

Design::Design(data::Dataset set, bool intercept)
    : data(std::move(set)),
      rows(data.sparse_rows()),
      has_intercept(intercept),
      signs(padded_count(count())),
      patterns(find_patterns(rows, features())) {
  std::ranges::transform(data.labels->of_rows, signs.begin(),
                         [](std::uint32_t label) { return 2.0 * label - 1; });
}

kernels::SparseMatrix DesignProducts::matrix() const {
  const data::SparseRows& rows = design_.rows;
  return {rows.starts.data(), rows.columns.data(), rows.values.empty() ? nullptr : rows.values.data(),
          chosen_.empty() ? nullptr : chosen_.data()};
}

std::size_t DesignProducts::work() const {
  return count() * (patterns() != nullptr ? 4 * patterns()->codes.size()
                                          : 1 + design_.rows.columns.size() / design_.count());
}

int DesignProducts::useful_threads() const {
  constexpr std::size_t worth_a_thread = 16384;
  return static_cast<int>(std::min<std::size_t>(threads_, 1 + work() / worth_a_thread));
}

void DesignProducts::multiply(ConstView u, double* out,
                              const std::function<void(std::size_t, kernels::Range)>& then) {
  const Patterns* factored = patterns();
  const double intercept = design_.has_intercept ? u.back() : 0;
  if (factored != nullptr) of_patterns_.resize(factored->count());
  kernels::in_parallel(useful_threads(), [&](kernels::Worker worker) {
    if (factored != nullptr) {
      kernels::multiply_rows(factored->dictionary(), worker.share(factored->count()), u.data(),
                             of_patterns_.data());
      worker.barrier();
    }
    const kernels::Range own = worker.share(chunks());
    for (std::size_t chunk = own.begin; chunk < own.end; ++chunk) {
      const std::size_t first = chunk * kernels::most_logistic_terms;
      const kernels::Range rows{first, std::min(first + kernels::most_logistic_terms, count())};
      if (factored != nullptr) {
        std::fill(out + rows.begin, out + rows.end, intercept);
        for (const auto& codes : factored->codes)
          kernels::multiply_rows(codes.data(), rows, of_patterns_.data(), out);
      } else {
        kernels::multiply_rows(matrix(), rows, u.data(), out);
        for (std::size_t i = rows.begin; i < rows.end && design_.has_intercept; ++i) out[i] += intercept;
      }
      then(chunk, rows);
    }
  });
}

void DesignProducts::mean_of_rows(const double* factors, View out) {
  const Patterns* factored = patterns();
  const std::size_t width = factored != nullptr ? factored->count() : design_.features();
  // Each block of rows has its own sums, with the intercept's after them. They cost an eighth of the work.
  const std::size_t stride = padded_count(width + 1);
  const std::size_t blocks = std::clamp<std::size_t>(work() / std::max<std::size_t>(8 * stride, 8192), 1, 64);
  block_sums_.resize(blocks * stride);
  const auto terms = static_cast<double>(count());
  kernels::in_parallel(std::min(useful_threads(), static_cast<int>(blocks)), [&](kernels::Worker worker) {
    const kernels::Range own = worker.share(blocks);
    for (std::size_t block = own.begin; block < own.end; ++block) {
      const kernels::Range rows = kernels::part_of(count(), block, blocks);
      double* sums = &block_sums_[block * stride];
      std::fill_n(sums, stride, 0.0);
      if (factored != nullptr) {
        for (const auto& codes : factored->codes) kernels::add_rows(codes.data(), rows, factors, sums);
      } else {
        kernels::add_rows(matrix(), rows, factors, sums);
      }
      if (design_.has_intercept) sums[width] = std::reduce(factors + rows.begin, factors + rows.end);
    }
    worker.barrier();
    const kernels::Range columns = worker.share(width + 1);
    double* total = block_sums_.data();
    for (std::size_t block = 1; block < blocks; ++block) {
      for (std::size_t j = columns.begin; j < columns.end; ++j) total[j] += total[block * stride + j];
    }
    for (std::size_t j = columns.begin; j < columns.end; ++j) total[j] /= terms;
  });
  if (factored != nullptr) {
    std::ranges::fill(out, 0);
    kernels::add_rows(factored->dictionary(), {0, width}, block_sums_.data(), out.data());
  } else {
    std::copy_n(block_sums_.begin(), width, out.begin());
  }
  if (design_.has_intercept) out.back() = block_sums_[width];
}

}  // namespace momenta::problems
