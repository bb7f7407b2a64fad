#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "cli/console.hpp"
#include "core/error.hpp"
#include "core/process.hpp"
#include "core/text.hpp"
#include "core/version.hpp"

/// Commands describe their arguments as data, and program.cpp hands that to CLI11, which is slow to compile.
namespace momenta::cli {

struct Argument {
  /// "study" for a positional one, else such as "-o,--output".
  std::string name;
  /// A bool is a flag. A list may be given repeatedly. An int must be at least 1.
  std::variant<bool*, int*, double*, std::optional<double>*, std::string*, std::filesystem::path*,
               std::vector<std::string>*>
      target;
  std::string help;
  std::string placeholder;
  bool required = false;
};

struct Command {
  std::string name;  ///< "run", or "data fetch" for a command in a group
  std::string summary;
  std::string examples;
  std::vector<Argument> arguments;
  /// Owns what the arguments point to.
  std::function<ExitStatus(Console&)> action;
  /// If set, it is given the complaint about bad arguments, in place of printing that.
  std::function<ExitStatus(Console&, const std::string&)> on_bad_arguments;
};

Argument study_argument(std::filesystem::path& file);
Argument overrides_argument(std::vector<std::string>& overrides);
Argument json_argument(bool& as_json);

inline std::function<void(const std::string&)> speaker(Console& console) {
  return [&console](const std::string& line) { console.say(line); };
}

Command init_command();
Command list_command();
Command explain_command();
Command check_command();
Command run_command();
Command plan_command();
Command submit_command();
Command status_command();
Command merge_command();
Command data_fetch_command();
Command data_info_command();
Command bounds_command();
Command bench_command();

}  // namespace momenta::cli
