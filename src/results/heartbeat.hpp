#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "results/folder.hpp"

namespace momenta::results {

inline constexpr double heartbeat_interval = 5;  // seconds

/// What a launch last said of itself. It informs and never blocks, so a killed launch leaves nothing to
/// clear.
struct Heartbeat {
  struct Running {
    std::string id;
    std::int64_t step = 0;
  };

  std::string launch;
  std::string host;
  long process = 0;
  std::string slurm_job;
  std::string shard;
  double written = 0;  ///< seconds since 1970
  bool ended = false;
  std::vector<Running> running;
  double work_rate = 0;  ///< estimated seconds of work done each second, by all workers; 0 while unknown
  std::optional<double> seconds_left;
  double seconds_busy = 0;     ///< summed over the workers
  double seconds_waiting = 0;  ///< for the queue, summed over the workers
};

/// Throws StorageError.
void write_heartbeat(const Folder& folder, const Heartbeat& heartbeat);

/// Of the launches that have not ended, been killed or fallen silent. Throws ReadError.
std::vector<Heartbeat> live_heartbeats(const Folder& folder);

}  // namespace momenta::results
