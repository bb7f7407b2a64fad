#include "study/file/keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "methods/method.hpp"
#include "problems/analytic.hpp"
#include "problems/network/spec.hpp"

namespace momenta::study {

std::vector<std::string> problem_kinds() {
  std::vector<std::string> names = {network_kind};
  for (const problems::AnalyticKind& kind : problems::analytic_kinds()) names.push_back(kind.name);
  return names;
}

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const methods::Method& method : methods::all_methods()) names.push_back(method.name);
  return names;
}

const std::vector<Key>& problem_keys(const std::string& kind) {
  for (const problems::AnalyticKind& analytic : problems::analytic_kinds()) {
    if (analytic.name == kind) return analytic.keys;
  }
  return problems::network_keys();
}

const std::vector<Key>& grid_keys() {
  static const std::vector<Key> keys = {
      {"method", SettingType::text, std::nullopt, method_names()},
      {"h", SettingType::number},
      {"lambda", SettingType::number, methods::Parameters{}.lambda},
      {"mu", SettingType::number, methods::Parameters{}.mu},
      {"a", SettingType::number},
      {"seed", SettingType::integer, std::int64_t{0}},
      {"shuffle_seed", SettingType::integer},
  };
  return keys;
}

const std::vector<Key>& run_keys() {
  static const std::vector<Key> keys = {
      {"time", SettingType::number},
      {"steps", SettingType::integer},
      {"epochs", SettingType::number},
      {"begin", SettingType::text, std::string("rest"), {"rest", "manifold"}},
      {"history", SettingType::flag, true},
      {"records", SettingType::integer, std::int64_t{1024}},
      {"snapshots", SettingType::integer, std::int64_t{8}},
      {"substeps", SettingType::integer, std::int64_t{4}},
      {"diagnose_every", SettingType::integer, std::int64_t{0}},
  };
  return keys;
}

const Key* find_key(const std::vector<Key>& keys, const std::string& name) {
  const auto found = std::find_if(keys.begin(), keys.end(), [&](const Key& key) { return key.name == name; });
  return found == keys.end() ? nullptr : &*found;
}

std::vector<std::string> names_of(const std::vector<Key>& keys) {
  std::vector<std::string> names(keys.size());
  std::transform(keys.begin(), keys.end(), names.begin(), [](const Key& key) { return key.name; });
  return names;
}

std::optional<std::string> objection(const std::string& key, const Setting& value) {
  struct Rule {
    bool (*holds)(double);
    const char* remedy;
  };
  constexpr auto positive = [](double x) { return x > 0; };
  constexpr auto not_negative = [](double x) { return x >= 0; };
  static const std::map<std::string, Rule> rules = {
      {"h", {positive, "a learning rate must be above 0, such as 0.01 or \"2^-6\""}},
      {"lambda",
       {[](double x) { return x >= 0 && x < 1; },
        "the momentum factor must be at least 0 and below 1, such as 0.9"}},
      {"mu", {positive, "it must be above 0, such as 1"}},
      {"a", {not_negative, "the look-ahead must be at least 0 (heavy ball has 0, Nesterov has lambda)"}},
      {"seed", {not_negative, "a seed must be at least 0"}},
      {"shuffle_seed", {not_negative, "a seed must be at least 0; leave the key out for no shuffling"}},
      {"time", {positive, "it must be above 0"}},
      {"steps", {positive, "it must be at least 1"}},
      {"epochs", {positive, "it must be above 0"}},
      {"records", {[](double x) { return x >= 2 && x <= 1e7; }, "it must be from 2 to 10000000"}},
      {"snapshots", {[](double x) { return x >= 1 && x <= 1000; }, "it must be from 1 to 1000"}},
      {"substeps",
       {[](double x) { return x >= 2 && x <= 1e4 && std::fmod(x, 2) == 0; },
        "it must be even, from 2 to 10000"}},
      {"diagnose_every", {not_negative, "it counts steps, and 0 means never"}},
  };
  const auto rule = rules.find(key);
  if (rule == rules.end()) return std::nullopt;
  const auto* whole = std::get_if<std::int64_t>(&value);
  if (rule->second.holds(whole != nullptr ? static_cast<double>(*whole) : std::get<double>(value)))
    return std::nullopt;
  return fmt::format("{} = {} is out of range; {}", key, to_text(value), rule->second.remedy);
}

Cell to_cell(const Setting& value) {
  if (const auto* whole = std::get_if<std::int64_t>(&value)) return *whole;
  if (const auto* real = std::get_if<double>(&value)) return *real;
  // The whole of a long list is in the study's text, and need not be repeated in every row.
  std::string text = to_text(value);
  return text.size() <= 200
             ? text
             : fmt::format("{}... (sha256 {})", text.substr(0, 40), sha256(text).substr(0, 16));
}

std::string plain_name(const std::string& typed) {
  std::string name = lower_case(trim(typed));
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == '_' || c == ' '; }, '-');
  static const std::map<std::string, std::string> other_names = {
      {"heavy-ball", "hb"},      {"heavyball", "hb"}, {"polyak", "hb"},
      {"nesterov", "nag"},       {"hb-μ", "hb-mu"},   {"heavy-ball-mu", "hb-mu"},
      {"nesterov-mu", "nag-mu"}, {"nag-μ", "nag-mu"}, {"nesterov-schedule", "nag-schedule"},
  };
  const auto known = other_names.find(name);
  return known == other_names.end() ? name : known->second;
}

}  // namespace momenta::study
