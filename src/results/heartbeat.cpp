#include "results/heartbeat.hpp"

#include <nlohmann/json.hpp>

#include "core/process.hpp"
#include "store/atomic_file.hpp"
#include "store/reading.hpp"

namespace momenta::results {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Heartbeat::Running, id, step)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Heartbeat, launch, host, process, slurm_job, shard, written, ended,
                                   running, work_rate, seconds_busy, seconds_waiting)

void write_heartbeat(const Folder& folder, const Heartbeat& heartbeat) {
  nlohmann::json json = heartbeat;
  json["process_space"] = process_space();
  if (heartbeat.seconds_left) json["seconds_left"] = *heartbeat.seconds_left;
  store::publish_text(folder.launches() / (heartbeat.launch + ".json"),
                      json.dump(1, ' ', false, nlohmann::json::error_handler_t::replace) + '\n');
}

std::vector<Heartbeat> live_heartbeats(const Folder& folder) {
  constexpr double longest_silence = 12 * heartbeat_interval;  // allows for slow disks and skewed clocks
  std::vector<Heartbeat> live;
  for (const std::filesystem::path& file : files_in(folder.launches(), ".json")) {
    try {
      const nlohmann::json json = nlohmann::json::parse(store::read_small_file(file).value_or(""));
      auto beat = json.get<Heartbeat>();
      if (json.contains("seconds_left")) beat.seconds_left = json["seconds_left"].get<double>();
      if (beat.ended || wall_seconds() - beat.written > longest_silence ||
          has_ended(json.value("process_space", ""), beat.process))
        continue;
      live.push_back(std::move(beat));
    } catch (const nlohmann::json::exception&) {
      continue;  // a damaged heartbeat is no sign of life
    }
  }
  return live;
}

}  // namespace momenta::results
