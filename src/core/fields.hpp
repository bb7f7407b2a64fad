#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>

namespace momenta {

/// One entry of a results table.
using Cell = std::variant<std::int64_t, double, std::string>;
using Fields = std::map<std::string, Cell>;

/// The field, if it is there and is a T.
template <class T>
T field_or(const Fields& fields, const std::string& name, T fallback) {
  const auto found = fields.find(name);
  const T* value = found == fields.end() ? nullptr : std::get_if<T>(&found->second);
  return value != nullptr ? *value : fallback;
}

}  // namespace momenta
