#include "core/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/digest.hpp"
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

void Key::check(const Setting& value) const {
  if (limits.holds == nullptr) return;
  const auto* whole = std::get_if<std::int64_t>(&value);
  if (limits.holds(whole != nullptr ? static_cast<double>(*whole) : std::get<double>(value))) return;
  throw SettingError(name, fmt::format("{} = {} is out of range; {}", name, to_text(value), limits.remedy));
}

Settings Settings::table(const std::string& key) const {
  const std::string prefix = key + '.';
  Settings entries;
  for (const auto& [name, value] : values_) {
    if (name.starts_with(prefix)) entries.set(name.substr(prefix.size()), value);
  }
  return entries;
}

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

std::string to_literal(const Setting& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return quote_text(*text);
  const auto* texts = std::get_if<Texts>(&value);
  if (texts == nullptr) return to_text(value);
  Texts quoted(texts->size());
  std::ranges::transform(*texts, quoted.begin(), quote_text);
  return write(quoted);
}

Cell to_cell(const Setting& value) {
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return *whole;
  if (const auto* real = std::get_if<double>(&value)) return *real;
  // The whole of a long list is in the study's text, and need not be repeated in every row.
  std::string text = to_text(value);
  return text.size() <= 200 ? text : fmt::format("{}... (sha256 {})", text.substr(0, 40), short_hash(text));
}

}  // namespace momenta
