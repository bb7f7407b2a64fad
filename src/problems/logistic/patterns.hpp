#pragma once

#include <optional>
#include <vector>

#include "data/dataset.hpp"
#include "kernels/sparse.hpp"

namespace momenta::problems {

/// X = P D. The columns are cut into groups, and what a row holds in one group is a pattern. D has a row for
/// each pattern that occurs, and P says which patterns make up each row of X. Categorical data has few
/// patterns, so the two products cost much less than one with X.
struct Patterns {
  std::vector<std::uint64_t> starts = {0};
  std::vector<std::uint32_t> columns;
  std::vector<double> values;
  std::vector<std::vector<kernels::FourOnes>> codes;  ///< P is the sum of these, each for four groups

  std::size_t count() const { return starts.size() - 1; }
  kernels::SparseMatrix dictionary() const { return {starts.data(), columns.data(), values.data()}; }
};

/// Nothing unless they save half of the work.
std::optional<Patterns> find_patterns(const data::SparseRows& rows, std::size_t width);

}  // namespace momenta::problems
