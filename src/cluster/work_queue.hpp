#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "cluster/task.hpp"
#include "cluster/world.hpp"

namespace momenta::cluster {

/// A worker's end of the queue. The workers are the first ranks of the teams. Rank 0 is one of them, and
/// answers the others from a thread, so that they never wait for its step to end.
class WorkQueue {
 public:
  virtual ~WorkQueue() = default;

  /// Nothing once the tasks have run out or a stop was asked for.
  virtual std::optional<Task> next() = 0;
  /// The worker keeps this up to date; `poll` and `next` pass it on.
  Report& report() { return report_; }
  /// Cheap enough to call at every step. True once any worker has asked for a stop.
  virtual bool poll() = 0;
  virtual void ask_for_stop() = 0;
  /// The last call. On rank 0 it returns when every worker has made it.
  virtual void leave() = 0;

 private:
  Report report_;
};

/// Rank 0's end.
class QueueServer : public WorkQueue {
 public:
  /// The latest from each worker. This and `ask_for_stop` may be called from any thread.
  virtual std::vector<Report> reports() const = 0;
};

std::unique_ptr<QueueServer> serve_queue(const World& world, int team_size, std::vector<Task> tasks);
std::unique_ptr<WorkQueue> join_queue(const World& world, int team_size);

}  // namespace momenta::cluster
