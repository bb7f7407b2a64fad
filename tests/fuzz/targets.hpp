// What must hold of each parser, whatever it is given. libFuzzer and the seeded tests share these.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace momenta::test {

struct FuzzTarget {
  /// Returns whether the input was accepted. Throws only if a property fails.
  bool (*run)(std::string_view input);
  std::vector<std::string> seeds;  ///< inputs that are accepted
};

const std::map<std::string, FuzzTarget>& fuzz_targets();

}  // namespace momenta::test
