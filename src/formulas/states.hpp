// The vectors that a rule or an equation keeps beside u.
#pragma once

#include <string>
#include <vector>

#include "formulas/source.hpp"

namespace momenta::formulas {

constexpr std::size_t max_states = 16;  ///< counters and du included

struct StateText {
  std::string name;
  std::string start = "0";
};

struct State {
  std::string name;
  Source start;  ///< its key is "state.NAME"
};

/// Sorted by name, so that the order in the study file changes nothing. `others` also count towards the
/// limit.
std::vector<State> parse_states(const std::vector<StateText>& texts, std::size_t others);
/// "m = 0, z = u"
std::string canonical_states(const std::vector<State>& states);

}  // namespace momenta::formulas
