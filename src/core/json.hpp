#pragma once

#include <nlohmann/json.hpp>

namespace momenta {

/// Keeps keys in the order in which they were written.
using Json = nlohmann::ordered_json;

}  // namespace momenta
