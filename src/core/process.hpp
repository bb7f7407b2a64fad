#pragma once

#include <optional>
#include <string>

namespace momenta {

std::string host_name();
/// The empty string when the variable is not set.
std::string environment(const char* name);
/// Nothing unless the variable begins with a whole number.
std::optional<long> environment_number(const char* name);

/// True only when the process is known to have ended, which cannot be known of another host's.
bool has_ended(const std::string& host, long process_id);

/// Seconds on a clock that never jumps.
double monotonic_seconds();
/// Seconds since 1970.
double wall_seconds();

}  // namespace momenta
