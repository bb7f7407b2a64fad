#include "study/file/study.hpp"

#include <algorithm>

#include "study/file/keys.hpp"

namespace momenta::study {

const std::string& begin_text(methods::Begin begin) {
  return find_named(run_keys(), "begin")->choices.at(static_cast<std::size_t>(begin));
}

std::vector<Setting> Study::grid_values(const std::string& key) const {
  std::vector<Setting> values;
  for (const Axis& axis : axes) {
    const auto found = std::find(axis.keys.begin(), axis.keys.end(), key);
    if (found == axis.keys.end()) continue;
    for (const std::vector<Setting>& row : axis.rows) values.push_back(row[found - axis.keys.begin()]);
  }
  return values;
}

std::vector<Setting> Study::problem_values(const std::string& key) const {
  if (std::vector<Setting> varied = grid_values(problem_prefix + key); !varied.empty()) return varied;
  Settings filled = problem;
  filled.fill_defaults(problem_keys);
  return filled.has(key) ? std::vector{filled.at(key)} : std::vector<Setting>{};
}

std::vector<const methods::Method*> Study::grid_methods() const {
  std::vector<const methods::Method*> found;
  for (const Setting& value : grid_values("method")) {
    const methods::Method* method = find_named(methods, std::get<std::string>(value));
    if (std::find(found.begin(), found.end(), method) == found.end()) found.push_back(method);
  }
  return found;
}

std::map<std::string, std::string> Study::data_names() const {
  std::map<std::string, std::string> names;
  for (const std::string& key : kind->data_keys) {
    for (const Setting& value : problem_values(key)) names.try_emplace(std::get<std::string>(value), key);
  }
  return names;
}

InputError Study::blame(const SettingError& error) const {
  for (const std::string& key : {error.key(), std::string("problem"), std::string()}) {
    for (const char* table : {"grid.", "grid.problem.", "problem.", "run.", ""}) {
      if (const auto found = places.find(table + key); found != places.end())
        return found->second.blame(error);
    }
  }
  return InputError(error.what());
}

void load_data(const Study& study, problems::DataSets& sets) {
  for (const auto& [name, key] : study.data_names()) {
    try {
      if (!sets.contains(name)) sets.emplace(name, data::load(name));
    } catch (const InputError& error) {
      throw study.blame(key, error.what());
    }
  }
}

}  // namespace momenta::study
