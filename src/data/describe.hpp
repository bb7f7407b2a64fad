#pragma once

#include <string>

namespace momenta::data {

/// What `momenta data info` prints. `labels` is empty, or as for problem.labels.
std::string describe_dataset(const std::string& data, const std::string& labels, bool as_json);

}  // namespace momenta::data
