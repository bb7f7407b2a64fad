#pragma once

#include <map>
#include <string>
#include <vector>

namespace momenta::store {

/// What a run recorded beyond its final values: for each item, such as "history", how it was recorded.
/// "A+B" holds all that "A" does. The index has them as the words "item:how".
using Observations = std::map<std::string, std::string>;

Observations parse_observations(const std::string& text);
std::string observations_text(const Observations& observations);

/// The run of another method that a run is compared with. The index has a line "id label" for each.
struct Partner {
  std::string id;
  std::string label;
};

std::vector<Partner> parse_partners(const std::string& text);
std::string partners_text(const std::vector<Partner>& partners);

/// The item that a comparison is.
std::string comparison_item(const std::string& label);

inline bool holds_more(const std::string& how, const std::string& than) {
  return how.starts_with(than + '+');
}
/// Whether a run that has `stored` need not be repeated for `wanted`.
bool covers(const Observations& stored, const Observations& wanted);

}  // namespace momenta::store
