#pragma once

#include <string>

namespace momenta::data {

/// What `momenta data info` prints.
std::string describe_dataset(const std::string& data, bool as_json);

}  // namespace momenta::data
