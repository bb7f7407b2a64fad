#pragma once

#include <string_view>

namespace momenta::cluster {

/// Makes USR1, TERM and INT ask this process to stop at its next step. A second INT ends it at once.
void catch_stop_signals();

/// "SIGTERM" or the like once such a signal has come, else empty.
std::string_view stop_signal();

}  // namespace momenta::cluster
