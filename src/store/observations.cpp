#include "store/observations.hpp"

#include <algorithm>

#include "core/digest.hpp"
#include "core/text.hpp"

namespace momenta::store {

Observations parse_observations(const std::string& text) {
  Observations observations;
  for (const std::string& word : split(text, ' '))
    observations[word.substr(0, word.find(':'))] = word.substr(word.find(':') + 1);
  return observations;
}

std::string observations_text(const Observations& observations) {
  std::string text;
  for (const auto& [part, how] : observations)
    text.append(text.empty() ? "" : " ").append(part).append(":").append(how);
  return text;
}

std::string comparison_part(const std::string& label) { return "compare." + sha256(label).substr(0, 8); }

bool covers(const std::string& stored, const std::string& wanted) {
  if (stored == wanted) return true;
  Observations have = parse_observations(stored);
  return std::ranges::all_of(parse_observations(wanted), [&](const auto& need) {
    return have[need.first] == need.second || holds_more(have[need.first], need.second);
  });
}

}  // namespace momenta::store
