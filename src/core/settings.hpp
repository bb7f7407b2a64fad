#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/fields.hpp"
#include "core/objective.hpp"

namespace momenta {

using Matrix = std::vector<Vector>;
using Texts = std::vector<std::string>;
using Setting = std::variant<bool, std::int64_t, double, std::string, Vector, Matrix, Texts>;

enum class SettingType {
  flag,
  integer,
  number,
  text,
  path,
  numbers,
  matrix,
  texts,
  paths,
  schedule,
  data,          ///< the name of a published data set, or a path
  labels,        ///< a path, or else a column's heading or number
  test,          ///< a path, or a flag
  number_table,  ///< the user names its entries, and each becomes a key "NAME.ENTRY"
  value_table,   ///< the same, with flags, texts and lists of numbers too
};

/// The numbers that a key allows.
struct Limits {
  bool (*holds)(double) = nullptr;  ///< null allows all
  const char* remedy = "";
};

inline constexpr Limits above_zero = {[](double x) { return x > 0; }, "it must be above 0"};
inline constexpr Limits at_least_zero = {[](double x) { return x >= 0; }, "it must be at least 0"};
inline constexpr Limits below_one = {[](double x) { return x >= 0 && x < 1; },
                                     "it must be at least 0 and below 1, such as 0.9"};

/// A key that a method, a problem or a model accepts in the study file. Run ids leave out keys at their
/// defaults, so a default must never change.
struct Key {
  std::string name;
  SettingType type = SettingType::number;
  std::optional<Setting> fallback;   ///< the default; without one the key may be absent
  std::vector<std::string> choices;  ///< for text, when only these are allowed
  Limits limits;

  /// Throws SettingError for a number outside the limits.
  void check(const Setting& value) const;
};

/// The entry of a list with that `name`, or null.
template <class Entry>
const Entry* find_named(const std::vector<Entry>& entries, std::string_view name) {
  for (const Entry& entry : entries) {
    if (entry.name == name) return &entry;
  }
  return nullptr;
}

template <class Entry>
Texts names_of(const std::vector<Entry>& entries) {
  Texts names;
  names.reserve(entries.size());
  for (const Entry& entry : entries) names.push_back(entry.name);
  return names;
}

/// The values of some keys. The study reader has checked their types and filled in the defaults;
/// asking for a key that is absent throws SettingError.
class Settings {
 public:
  Settings() = default;
  Settings(std::initializer_list<std::pair<const std::string, Setting>> values) : values_(values) {}

  bool has(const std::string& key) const { return values_.contains(key); }
  void set(const std::string& key, Setting value) { values_[key] = std::move(value); }
  void erase(const std::string& key) { values_.erase(key); }
  /// Gives each key that is absent its default, where it has one.
  void fill_defaults(const std::vector<Key>& keys);

  const Setting& at(const std::string& key) const;
  bool flag(const std::string& key) const { return std::get<bool>(at(key)); }
  std::int64_t integer(const std::string& key) const { return std::get<std::int64_t>(at(key)); }
  double number(const std::string& key) const { return std::get<double>(at(key)); }
  double number_or(const std::string& key, double otherwise) const {
    return has(key) ? number(key) : otherwise;
  }
  /// Throws SettingError unless the number is finite and above zero.
  double positive(const std::string& key) const;
  const std::string& text(const std::string& key) const { return std::get<std::string>(at(key)); }
  const Vector& numbers(const std::string& key) const { return std::get<Vector>(at(key)); }
  const Matrix& matrix(const std::string& key) const { return std::get<Matrix>(at(key)); }
  const Texts& texts(const std::string& key) const { return std::get<Texts>(at(key)); }
  /// Of a key that is a table, by the names of its entries.
  Settings table(const std::string& key) const;

  const std::map<std::string, Setting>& values() const { return values_; }

 private:
  std::map<std::string, Setting> values_;
};

/// The value as text that reads back exactly, such as 0.9, relu or [1, 0.05]. Run ids depend on it.
std::string to_text(const Setting& value);
/// The same with its texts in quotes, as TOML and JSON want them. That tells the text "1" from the number.
std::string to_literal(const Setting& value);

/// The value as the index shows it. A long text is cut, so nothing may be read back from it.
Cell to_cell(const Setting& value);

}  // namespace momenta
