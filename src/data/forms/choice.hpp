#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "data/wanted.hpp"

namespace momenta::data {

/// One of the arrays or files in a file that holds several.
struct Entry {
  std::string name;
  bool may_be_images = false;
  std::uint64_t rows = 0;  ///< of an array
  double size = 0;         ///< the values of an array, or the bytes of a file
};

/// The entry for an array of numbers with these extents.
Entry array_entry(std::string name, const std::vector<std::uint64_t>& shape);

/// The entry called `wanted`; if that is empty, the one whose name and size both say that it holds the
/// piece. Throws Doubt, with the names of the entries.
std::size_t choose_entry(const std::vector<Entry>& entries, const std::string& wanted, Piece piece);

}  // namespace momenta::data
