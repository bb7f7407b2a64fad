#pragma once

#include <filesystem>
#include <future>
#include <string_view>
#include <thread>

namespace momenta::cluster {

/// Makes TERM, INT, HUP, XCPU, USR1 and USR2 ask this process to stop. A second INT ends it
/// at once, and HUP stays ignored under nohup.
void catch_stop_signals();

/// "SIGTERM", "the stop file" or the like once a stop was asked for, else empty.
std::string_view stop_signal();

/// Whether the request was one that gives notice ahead of time: USR1, USR2 or the stop file.
bool stop_gives_notice();

/// While it lives, it asks this process to stop within a second of a file's appearing. Unlike a signal, that
/// depends on neither the launcher nor the MPI library.
class StopFile {
 public:
  explicit StopFile(const std::filesystem::path& file);
  StopFile(const StopFile&) = delete;
  StopFile& operator=(const StopFile&) = delete;
  ~StopFile();

 private:
  std::promise<void> end_;
  std::thread watcher_;
};

}  // namespace momenta::cluster
