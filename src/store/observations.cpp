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
  for (const auto& [item, how] : observations)
    text.append(text.empty() ? "" : " ").append(item).append(":").append(how);
  return text;
}

std::vector<Partner> parse_partners(const std::string& text) {
  std::vector<Partner> partners;
  for (const std::string& line : split(text, '\n'))
    partners.push_back({line.substr(0, line.find(' ')), line.substr(line.find(' ') + 1)});
  return partners;
}

std::string partners_text(const std::vector<Partner>& partners) {
  std::string text;
  for (const Partner& partner : partners)
    text.append(text.empty() ? "" : "\n").append(partner.id).append(" ").append(partner.label);
  return text;
}

std::string comparison_item(const std::string& label) { return "compare." + sha256(label).substr(0, 8); }

bool covers(const Observations& stored, const Observations& wanted) {
  return std::ranges::all_of(wanted, [&](const auto& need) {
    const auto have = stored.find(need.first);
    return have != stored.end() && (have->second == need.second || holds_more(have->second, need.second));
  });
}

}  // namespace momenta::store
