#include "study/file/keys.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"

namespace momenta::study {

const Texts& top_level_keys() {
  static const Texts keys = {"name",  "title", "description", "problem", "method",
                             "model", "grid",  "run",         "compare", "published"};
  return keys;
}

std::vector<Key> grid_keys(const std::vector<methods::Method>& methods) {
  std::vector<Key> keys = {
      {"method", SettingType::text, std::nullopt, names_of(methods)},
      {.name = "h",
       .limits = {above_zero.holds, "a learning rate must be above 0, such as 0.01 or \"2^-6\""}}};
  for (const methods::Method& method : methods) {
    for (const Key& key : method.keys) {
      if (find_named(keys, key.name) == nullptr) keys.push_back({key.name, key.type});
    }
  }
  keys.insert(keys.end(),
              {{"schedule", SettingType::schedule},
               {"seed",
                SettingType::integer,
                std::int64_t{0},
                {},
                {at_least_zero.holds, "a seed must be at least 0"}},
               {"shuffle_seed",
                SettingType::integer,
                std::nullopt,
                {},
                {at_least_zero.holds, "a seed must be at least 0; leave the key out for no shuffling"}}});
  return keys;
}

const std::vector<Key>& usual_grid_keys() {
  static const std::vector<Key> keys = grid_keys(methods::all_methods());
  return keys;
}

const std::vector<Key>& run_keys() {
  const auto count = [](const char* name, std::int64_t fallback, Limits limits) {
    return Key{name, SettingType::integer, fallback, {}, limits};
  };
  const Limits some_steps = {above_zero.holds, "it must be at least 1"};
  static const std::vector<Key> keys = {
      {.name = "time", .limits = above_zero},
      {.name = "steps", .type = SettingType::integer, .limits = some_steps},
      {.name = "epochs", .limits = above_zero},
      {"begin", SettingType::text, std::string("rest"), {"rest", "manifold", "steady"}},
      {"history", SettingType::flag, true},
      count("records", 1024, {[](double x) { return x >= 2 && x <= 1e7; }, "it must be from 2 to 10000000"}),
      count("snapshots", 8, {[](double x) { return x >= 1 && x <= 1000; }, "it must be from 1 to 1000"}),
      count("substeps", 4,
            {[](double x) { return x >= 2 && x <= 1e4 && std::fmod(x, 2) == 0; },
             "it must be even, from 2 to 10000"}),
      count("diagnose_every", 0,
            {at_least_zero.holds, "give the number of steps between diagnoses, or 0 for none"}),
      {.name = "evaluate_every", .type = SettingType::integer, .limits = some_steps},
      {.name = "tolerance", .limits = above_zero},
  };
  return keys;
}

bool has_suggestion(const std::string& typed, const Texts& keys) {
  return suggest(typed, keys).ends_with('?');
}

std::string plain_name(const std::string& typed) {
  std::string name = lower_case(trim(typed));
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == '_' || c == ' '; }, '-');
  static const std::map<std::string, std::string> other_names = {
      {"heavy-ball", "hb"},       {"heavyball", "hb"}, {"polyak", "hb"},
      {"nesterov", "nag"},        {"hb-μ", "hb-mu"},   {"heavy-ball-mu", "hb-mu"},
      {"nesterov-mu", "nag-mu"},  {"nag-μ", "nag-mu"}, {"nesterov-schedule", "nag-schedule"},
      {"gradient-descent", "gd"},
  };
  const auto known = other_names.find(name);
  return known == other_names.end() ? name : known->second;
}

}  // namespace momenta::study
