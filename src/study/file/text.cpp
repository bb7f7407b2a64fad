// A study as text: read from its file, and written out in full.
#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <set>

#include "core/encoding.hpp"
#include "core/text.hpp"
#include "store/reading.hpp"
#include "study/file/keys.hpp"
#include "study/file/study.hpp"

namespace momenta::study {
namespace {

std::string toml_value(const Setting& value) {
  const auto* text = std::get_if<std::string>(&value);
  std::string written = text != nullptr ? quote_text(*text) : to_text(value);
  // Digits alone are a 64-bit integer to TOML, which a large double overflows.
  if (std::holds_alternative<double>(value) && written.find_first_of(".e") == std::string::npos)
    written += ".0";
  return written;
}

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
  for (const Key& key : grid_keys()) {
    if (key.fallback && !study.places.contains("grid." + key.name) &&
        (key.name != "seed" || study.is_network())) {
      single.insert(fmt::format("{} = [{}]\n", key.name, toml_value(*key.fallback)));
    }
  }
  return join({single.begin(), single.end()}, "") + paired;
}

std::string compare_text(const CompareRequest& request) {
  std::string text = fmt::format("\n[[compare]]\nto = {}\nlabel = {}\n", quote_text(request.target),
                                 quote_text(request.label));
  if (!request.methods.empty()) text += fmt::format("methods = [\"{}\"]\n", join(request.methods, "\", \""));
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
  problem.fill_defaults(problem_keys(study.kind));
  const RunSettings& run = study.run;
  const Settings length = {{run.length_unit, run.length_unit == "steps"
                                                 ? Setting(static_cast<std::int64_t>(run.length))
                                                 : Setting(run.length)}};
  Settings recording = {{"begin", std::string(run.begins_on_manifold ? "manifold" : "rest")},
                        {"history", run.history},
                        {"records", run.records}};
  if (study.is_network()) {
    recording.set("snapshots", run.snapshots);
    recording.set("substeps", run.substeps);
    recording.set("diagnose_every", run.diagnose_every);
  }
  std::string text = fmt::format("name = {}\n\n[problem]\nkind = \"{}\"\n{}\n[grid]\n{}\n[run]\n{}{}",
                                 quote_text(study.name), study.kind, toml_lines(problem), grid_text(study),
                                 toml_lines(length), toml_lines(recording));
  for (const CompareRequest& request : study.comparisons) text += compare_text(request);
  return text + study.published_text;
}

}  // namespace momenta::study
