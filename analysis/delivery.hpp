#pragma once

#include <string>

#include "analysis/commands.hpp"

namespace momenta::analysis {

/// Prints or writes the command's answer, with a warning for each option that had no effect on it.
void deliver(Command command, const Request& request);

/// On standard output. Throws StorageError.
void print_result(const std::string& text);
/// One line on standard error.
void print_message(const std::string& message);

}  // namespace momenta::analysis
