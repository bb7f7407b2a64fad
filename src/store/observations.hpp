#pragma once

#include <map>
#include <string>

namespace momenta::store {

/// What a run recorded beyond its final figures: for each part, such as "history", how it was recorded.
/// "A+B" holds all that "A" does. The index has them as the words "part:how".
using Observations = std::map<std::string, std::string>;

Observations parse_observations(const std::string& text);
std::string observations_text(const Observations& observations);

/// The part that a comparison is.
std::string comparison_part(const std::string& label);

inline bool holds_more(const std::string& how, const std::string& than) {
  return how.starts_with(than + '+');
}
/// Whether a run that has `stored` need not be repeated for `wanted`.
bool covers(const std::string& stored, const std::string& wanted);

}  // namespace momenta::store
