#pragma once

#include <map>
#include <string>
#include <utility>

#include "store/results.hpp"

namespace momenta::analysis {

/// A column of the index that shows a checksum, and one of its values. For a rule, see `rule_version`.
using Version = std::pair<std::string, std::string>;

inline Version rule_version(const std::string& method, const std::string& rule) {
  return {"rule of " + method, rule};
}

/// A folder keeps the runs of every version of a rule, a script, a plug-in or a data file. This tells which
/// versions are "latest" and which "older", and leaves out whatever was never replaced.
std::map<Version, std::string> version_ages(const store::Summary& summary);

/// "older" if the run has any older version, or else "latest".
std::string run_age(const store::Table& index, std::size_t row, const std::map<Version, std::string>& ages);

}  // namespace momenta::analysis
