#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "data/forms/limits.hpp"
#include "data/wanted.hpp"

namespace momenta::data {

/// Collects a file's labels. "1", "+1" and "1.0" are one class. A test file has the classes of its training
/// file. Throws Flaw.
class LabelList {
 public:
  /// `unit` is "line" or "row": what the places of the labels count.
  LabelList(const Wanted& wanted, std::string_view unit);

  void add(std::string_view label, std::size_t place);
  void add(double label, std::size_t place);

  /// The classes are sorted as numbers if all are numbers, and else by their bytes.
  std::shared_ptr<const Labels> finish() &&;
  /// The same, as all that a file holds.
  Dataset as_dataset() &&;

 private:
  std::uint32_t class_of(std::string_view label, std::size_t place);
  void sort_classes();

  const Wanted& wanted_;
  std::string_view unit_;
  bool has_fixed_classes_;
  Labels labels_;                          ///< the classes in the order of their coming
  std::vector<std::size_t> first_places_;  ///< of each class
  std::map<std::string, std::uint32_t, std::less<>> spellings_;
};

}  // namespace momenta::data
