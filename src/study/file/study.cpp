#include "study/file/study.hpp"

#include <algorithm>

#include "study/file/keys.hpp"

namespace momenta::study {

bool Study::is_network() const { return kind == network_kind; }

std::vector<Setting> Study::problem_values(const std::string& key) const {
  for (const Axis& axis : axes) {
    const auto found = std::find(axis.keys.begin(), axis.keys.end(), problem_prefix + key);
    if (found == axis.keys.end()) continue;
    std::vector<Setting> values;
    values.reserve(axis.rows.size());
    for (const std::vector<Setting>& row : axis.rows) values.push_back(row[found - axis.keys.begin()]);
    return values;
  }
  Settings filled = problem;
  filled.fill_defaults(problem_keys(kind));
  return filled.has(key) ? std::vector{filled.at(key)} : std::vector<Setting>{};
}

InputError Study::blame(const std::string& key, const std::string& message) const {
  for (const char* table : {"grid.", "grid.problem.", "problem.", "run.", ""}) {
    if (const auto found = places.find(table + key); found != places.end()) {
      return InputError(found->second + ": " + message);
    }
  }
  return blame(key == "problem" ? "" : "problem", message);
}

}  // namespace momenta::study
