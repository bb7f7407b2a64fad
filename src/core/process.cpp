#include "core/process.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>

#include "core/digest.hpp"

namespace momenta {
namespace {

/// These two give the empty string where the system does not tell.
std::string first_line_of(const std::string& file) {
  std::string line;
  std::getline(std::ifstream(file), line);
  return line;
}

std::string link_target(const char* link) {
  std::error_code unknown;
  return std::filesystem::read_symlink(link, unknown).string();
}

}  // namespace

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

std::string unique_word() {
  std::random_device source;
  return fmt::format("{:08x}{:08x}", source(), source());
}

const std::string& process_space() {
  static const std::string space = [] {
    const std::string boot = first_line_of("/proc/sys/kernel/random/boot_id");
    const std::string ids = link_target("/proc/self/ns/pid");
    return boot.empty() || ids.empty() ? unique_word() : sha256(host_name() + boot + ids).substr(0, 16);
  }();
  return space;
}

bool has_ended(const std::string& space, long process_id) {
  if (space != process_space() || process_id <= 0) return false;
  if (kill(static_cast<pid_t>(process_id), 0) != 0) return errno == ESRCH;
  if (link_target("/proc/self") != std::to_string(getpid())) return false;  // another namespace's /proc
  // A killed process that nobody has waited for still answers; its state, after its name, is Z.
  const std::string stat = first_line_of("/proc/" + std::to_string(process_id) + "/stat");
  const std::size_t name_end = stat.rfind(')');
  return name_end != std::string::npos && stat.compare(name_end, 3, ") Z") == 0;
}

double resident_bytes() {
  double mapped = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * static_cast<double>(sysconf(_SC_PAGESIZE));
}

double monotonic_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace momenta
