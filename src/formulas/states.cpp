#include "formulas/states.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace momenta::formulas {

std::vector<State> parse_states(const std::vector<StateText>& texts, std::size_t others) {
  if (texts.size() + others > max_states) {
    throw SettingError("state", fmt::format("there may be at most {} states and counters", max_states));
  }
  std::vector<State> states;
  states.reserve(texts.size());
  for (const auto& [name, start] : texts) states.push_back({name, parse_formula("state." + name, start)});
  std::ranges::sort(states, {}, &State::name);
  return states;
}

std::string canonical_states(const std::vector<State>& states) {
  std::vector<std::string> parts;
  parts.reserve(states.size());
  for (const auto& [name, start] : states) parts.push_back(fmt::format("{} = {}", name, start.canonical()));
  return join(parts);
}

}  // namespace momenta::formulas
