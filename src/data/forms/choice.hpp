#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace momenta::data {

/// One of the arrays or files in a file that holds several.
struct Entry {
  std::string name;
  bool may_be_images = false;
};

/// The entry called `wanted`; if that is empty, the only one that can be the training images. Throws Flaw.
std::size_t choose_entry(const std::vector<Entry>& entries, const std::string& wanted);

}  // namespace momenta::data
