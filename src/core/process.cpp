#include "core/process.hpp"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <fstream>

namespace momenta {

std::string host_name() {
  std::array<char, 256> name{};
  return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "unknown";
}

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::optional<long> environment_number(const char* name) {
  const std::string text = environment(name);
  long number = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc()) return std::nullopt;
  return number;
}

bool has_ended(const std::string& host, long process_id) {
  if (host != host_name() || process_id <= 0) return false;
  if (kill(static_cast<pid_t>(process_id), 0) != 0) return errno == ESRCH;
  // A killed process that nobody has waited for still answers; its state, after its name, is Z.
  std::string stat;
  std::getline(std::ifstream("/proc/" + std::to_string(process_id) + "/stat"), stat);
  const std::size_t name_end = stat.rfind(')');
  return name_end != std::string::npos && stat.compare(name_end, 3, ") Z") == 0;
}

double monotonic_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace momenta
