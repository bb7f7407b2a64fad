#include "cluster/stop.hpp"

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>

namespace momenta::cluster {
namespace {

struct StopSignal {
  int number;
  const char* name;
};

constexpr std::array<StopSignal, 6> stop_signals = {{{SIGTERM, "SIGTERM"},
                                                     {SIGINT, "SIGINT"},
                                                     {SIGHUP, "SIGHUP"},
                                                     {SIGXCPU, "SIGXCPU"},
                                                     {SIGUSR1, "SIGUSR1"},
                                                     {SIGUSR2, "SIGUSR2"}}};

constexpr const char* file_cause = "the stop file";

std::atomic<const char*> stop_cause = "";
static_assert(std::atomic<const char*>::is_always_lock_free);

void record_signal(int number) {
  for (const StopSignal& signal : stop_signals) {
    if (signal.number == number) stop_cause = signal.name;
  }
}

bool is_under_nohup = false;

void detect_nohup() {
  struct sigaction inherited {};
  is_under_nohup = sigaction(SIGHUP, nullptr, &inherited) == 0 && inherited.sa_handler == SIG_IGN;
}

// UCX, which MPI libraries load, takes HUP for itself before main begins. This section runs earlier still.
[[gnu::used, gnu::section(".preinit_array")]] void (*const detect_nohup_first)() = detect_nohup;

void look_for_stop_file(const std::filesystem::path& file) {
  std::error_code ignored;
  // NFS remembers that a file was missing until its folder is opened again.
  const std::filesystem::directory_iterator refresh(file.parent_path(), ignored);
  if (std::filesystem::exists(file, ignored)) stop_cause = file_cause;
}

}  // namespace

void catch_stop_signals() {
  for (const StopSignal& signal : stop_signals) {
    struct sigaction action {};
    action.sa_handler = signal.number == SIGHUP && is_under_nohup ? SIG_IGN : record_signal;
    action.sa_flags = static_cast<int>(SA_RESTART | (signal.number == SIGINT ? SA_RESETHAND : 0));
    sigaction(signal.number, &action, nullptr);
  }
  // A closed log or a file-size limit then shows as a failed write, which can be reported.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

std::string_view stop_signal() { return stop_cause.load(); }

bool stop_gives_notice() { return stop_signal().starts_with("SIGUSR") || stop_signal() == file_cause; }

StopFile::StopFile(const std::filesystem::path& file) {
  look_for_stop_file(file);
  watcher_ = std::thread([path = std::filesystem::absolute(file), end = end_.get_future()] {
    while (end.wait_for(std::chrono::milliseconds(500)) == std::future_status::timeout)
      look_for_stop_file(path);
  });
}

StopFile::~StopFile() {
  end_.set_value();
  watcher_.join();
}

}  // namespace momenta::cluster
