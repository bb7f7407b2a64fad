#include "core/settings.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"

namespace momenta {
namespace {

std::string write(bool value) { return value ? "true" : "false"; }
std::string write(std::int64_t value) { return std::to_string(value); }
std::string write(double value) { return exact_text(value); }
std::string write(const std::string& value) { return value; }

template <class Item>
std::string write(const std::vector<Item>& items) {
  std::vector<std::string> parts;
  parts.reserve(items.size());
  for (const Item& item : items) parts.push_back(write(item));
  return '[' + join(parts) + ']';
}

}  // namespace

void Settings::fill_defaults(const std::vector<Key>& keys) {
  for (const Key& key : keys) {
    if (key.fallback) values_.try_emplace(key.name, *key.fallback);
  }
}

double Settings::positive(const std::string& key) const {
  const double value = number(key);
  if (!std::isfinite(value) || value <= 0) {
    throw SettingError(key, fmt::format("\"{}\" is {}; give a finite number above 0", key, value));
  }
  return value;
}

const Setting& Settings::at(const std::string& key) const {
  const auto found = values_.find(key);
  if (found == values_.end()) throw SettingError(key, fmt::format("the key \"{}\" is missing; add it", key));
  return found->second;
}

std::string to_text(const Setting& value) {
  return std::visit([](const auto& held) { return write(held); }, value);
}

}  // namespace momenta
