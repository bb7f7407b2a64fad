#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace momenta {

struct Reply {
  int start_error = 0;  ///< the errno, if the program could not be started
  bool succeeded = false;
  std::string text;  ///< standard output and error together
};

struct ChildOptions {
  /// Asked of each "NAME=value" of the environment.
  bool (*withholds)(std::string_view) = nullptr;
  /// Called a few times a second. Returning false ends the program.
  std::function<bool()> goes_on;
};

/// Runs a program from the search path, with no shell between, and waits for it.
Reply run_child(std::vector<std::string> words, const ChildOptions& options);

}  // namespace momenta
