// A study as text: read from its file, and written out in full.
#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <set>

#include "core/encoding.hpp"
#include "core/text.hpp"
#include "store/reading.hpp"
#include "study/file/keys.hpp"
#include "study/file/study.hpp"
#include "study/file/toml_values.hpp"

namespace momenta::study {
namespace {

std::string toml_lines(const Settings& settings) {
  std::string text;
  for (const auto& [key, value] : settings.values()) text += fmt::format("{} = {}\n", key, toml_value(value));
  return text;
}

std::string toml_lines(const Axis& axis) {
  std::string text;
  for (std::size_t column = 0; column < axis.keys.size(); ++column) {
    std::vector<std::string> values;
    values.reserve(axis.rows.size());
    for (const std::vector<Setting>& row : axis.rows) values.push_back(toml_value(row[column]));
    text += fmt::format("{} = [{}]\n", axis.keys[column], join(values));
  }
  return text;
}

std::string grid_text(const Study& study) {
  std::set<std::string> single;  // sorted, so that it does not show which were defaults
  std::string paired;
  for (const Axis& axis : study.axes) {
    if (axis.keys.size() == 1) single.insert(toml_lines(axis));
    if (axis.keys.size() > 1) paired += "\n[[grid.paired]]\n" + toml_lines(axis);
  }
  // The default of a key that is not given, unless the methods have different ones.
  std::map<std::string, std::set<Setting>> defaults;
  if (study.kind->may_use_seed) defaults["seed"] = {std::int64_t{0}};
  for (const methods::Method* method : study.grid_methods()) {
    for (const Key& key : method->keys) {
      if (key.fallback) defaults[key.name].insert(*key.fallback);
    }
  }
  for (const auto& [key, values] : defaults) {
    if (values.size() == 1 && !study.places.contains("grid." + key))
      single.insert(fmt::format("{} = [{}]\n", key, toml_value(*values.begin())));
  }
  return join({single.begin(), single.end()}, "") + paired;
}

std::string compare_text(const CompareRequest& request) {
  std::string text = fmt::format("\n[[compare]]\nto = {}\nlabel = {}\n", quote_text(request.target),
                                 quote_text(request.label));
  if (!request.methods.empty()) text += fmt::format("methods = {}\n", toml_value(request.methods));
  return text + toml_lines(request.options);
}

}  // namespace

std::string read_study_text(const std::filesystem::path& file) {
  constexpr std::size_t most_bytes = 64 << 20;
  const auto refuse = [&](const std::string& why) {
    return InputError(fmt::format("{}: {}", file.string(), why));
  };
  if (std::error_code ignored; std::filesystem::is_directory(file, ignored))
    throw refuse("this is a folder; name the study file itself");
  std::ifstream stream(file, std::ios::binary);
  if (!stream) {
    store::throw_if_unreadable(file, errno);
    throw refuse(fmt::format("the study file cannot be opened: {}; check the path", std::strerror(errno)));
  }
  std::string bytes;
  for (std::string block(1 << 16, '\0'); stream.read(block.data(), std::ssize(block)).gcount() > 0;) {
    bytes.append(block, 0, stream.gcount());
    if (bytes.size() > most_bytes) throw refuse("this is too large to be a study file");
  }
  if (stream.bad()) store::throw_if_unreadable(file, errno);
  return decode_text(bytes, file.string());
}

std::string resolved_text(const Study& study) {
  Settings problem = study.problem;
  problem.fill_defaults(study.problem_keys);
  std::string text = fmt::format("name = {}\n", quote_text(study.name));
  if (!study.title.empty()) text += fmt::format("title = {}\n", quote_text(study.title));
  if (!study.description.empty()) text += fmt::format("description = {}\n", quote_text(study.description));
  text += fmt::format("\n[problem]\nkind = \"{}\"\n{}\n[grid]\n{}\n[run]\n{}", study.kind->name,
                      toml_lines(problem), grid_text(study), toml_lines(study.run_values));
  for (const CompareRequest& request : study.comparisons) text += compare_text(request);
  return text + study.copied_text;
}

}  // namespace momenta::study
