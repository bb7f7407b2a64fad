#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>

namespace momenta {

/// One entry of a results table.
using Cell = std::variant<std::int64_t, double, std::string>;
using Fields = std::map<std::string, Cell>;

}  // namespace momenta
