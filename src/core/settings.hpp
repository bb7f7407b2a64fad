#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/objective.hpp"

namespace momenta {

using Matrix = std::vector<Vector>;
using Setting = std::variant<bool, std::int64_t, double, std::string, Vector, Matrix>;

enum class SettingType { flag, integer, number, text, path, numbers, matrix };

/// A key that a problem or a model accepts in the study file.
struct Key {
  std::string name;
  SettingType type = SettingType::number;
  std::optional<Setting> fallback;   ///< the default; without one the key may be absent
  std::vector<std::string> choices;  ///< for text, when only these are allowed
};

/// The values of some keys. The study reader has checked their types and filled in the defaults;
/// asking for a key that is absent throws SettingError.
class Settings {
 public:
  Settings() = default;
  Settings(std::initializer_list<std::pair<const std::string, Setting>> values) : values_(values) {}

  bool has(const std::string& key) const { return values_.contains(key); }
  void set(const std::string& key, Setting value) { values_[key] = std::move(value); }
  /// Gives each key that is absent its default, where it has one.
  void fill_defaults(const std::vector<Key>& keys);

  const Setting& at(const std::string& key) const;
  bool flag(const std::string& key) const { return std::get<bool>(at(key)); }
  std::int64_t integer(const std::string& key) const { return std::get<std::int64_t>(at(key)); }
  double number(const std::string& key) const { return std::get<double>(at(key)); }
  /// Throws SettingError unless the number is finite and above zero.
  double positive(const std::string& key) const;
  const std::string& text(const std::string& key) const { return std::get<std::string>(at(key)); }
  const Vector& numbers(const std::string& key) const { return std::get<Vector>(at(key)); }
  const Matrix& matrix(const std::string& key) const { return std::get<Matrix>(at(key)); }

  const std::map<std::string, Setting>& values() const { return values_; }

 private:
  std::map<std::string, Setting> values_;
};

/// The value as text that reads back exactly, such as 0.9, relu or [1, 0.05]. Run ids depend on it.
std::string to_text(const Setting& value);

}  // namespace momenta
