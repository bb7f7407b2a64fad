#pragma once

#include <optional>
#include <string>

namespace momenta {

std::string host_name();
/// The empty string when the variable is not set.
std::string environment(const char* name);
/// Nothing unless the variable begins with a whole number.
std::optional<long> environment_number(const char* name);

/// Sixteen hexadecimal digits that nobody else draws, for names that must be unique.
std::string unique_word();

/// Names the processes among which this one's id is unique: those of one PID namespace, on one host, since
/// it last booted. The host's name alone will not do, because containers share it and repeat the ids.
const std::string& process_space();
/// True only when the process is known to have ended, which cannot be known outside its `process_space`.
bool has_ended(const std::string& space, long process_id);

/// The memory that this process holds now; 0 if the system does not say.
double resident_bytes();

/// Seconds on a clock that never jumps.
double monotonic_seconds();
/// Seconds since 1970.
double wall_seconds();

}  // namespace momenta
