#pragma once

#include <nlohmann/json.hpp>

namespace momenta::study {

/// Keeps keys in the order in which they were written.
using Json = nlohmann::ordered_json;

}  // namespace momenta::study
