#include <fmt/format.h>

#include <cmath>

#include "core/error.hpp"
#include "problems/objective/setup.hpp"

namespace momenta::problems {

const Vector& finite_numbers(const Settings& settings, const std::string& key) {
  const Vector& values = settings.numbers(key);
  if (values.empty()) throw SettingError(key, fmt::format("\"{}\" is empty; give at least one number", key));
  for (const double value : values) {
    if (!std::isfinite(value)) {
      throw SettingError(key, fmt::format("\"{}\" holds {}; give finite numbers", key, value));
    }
  }
  return values;
}

Vector start_point(const Settings& settings, std::size_t dimension) {
  Vector start = settings.has("start") ? finite_numbers(settings, "start") : Vector(dimension, 1.0);
  if (start.size() != dimension) {
    throw SettingError("start", fmt::format("\"start\" has length {}, but the problem has dimension {}; give "
                                            "one number for each dimension",
                                            start.size(), dimension));
  }
  return start;
}

}  // namespace momenta::problems
