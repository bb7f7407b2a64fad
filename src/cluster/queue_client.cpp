#include <deque>

#include "cluster/queue_protocol.hpp"
#include "cluster/work_queue.hpp"

namespace momenta::cluster {
namespace {

class Client final : public WorkQueue {
 public:
  // However many workers there are, rank 0 gets at most about a thousand reports a second.
  explicit Client(int workers) : report_interval_(std::max(0.25, workers / 1000.0)) {}

  std::optional<Task> next() override {
    if (poll()) return std::nullopt;
    if (tasks_.empty() && !exhausted_) {
      const double start = monotonic_seconds();
      if (!asked_) ask_for_work();
      receive_batch();
      report().seconds_waiting += monotonic_seconds() - start;
    }
    if (tasks_.empty()) return std::nullopt;
    // With little work in hand, the next batch is sent for now and arrives before it is needed.
    if (!asked_ && !exhausted_ && cost_in_hand_ < 0.02) ask_for_work();
    const Task task = tasks_.front();
    tasks_.pop_front();
    cost_in_hand_ -= task.cost;
    return task;
  }

  bool poll() override {
    const double now = monotonic_seconds();
    if (now >= next_look_) {
      next_look_ = now + 0.01;
      if (!told_to_stop_ && protocol::probe(0, protocol::stop_tag)) receive_stop();
      if (now >= next_report_) notify({});
    }
    return told_to_stop_ || wants_stop_;
  }

  void ask_for_stop() override {
    if (!wants_stop_) notify({.wants_stop = true});
    wants_stop_ = true;
  }

  void leave() override {
    if (asked_) receive_batch();
    notify({.leaving = true});
    if (!told_to_stop_) receive_stop();
  }

 private:
  void notify(protocol::Notice notice) {
    notice.report = report();
    protocol::send(&notice, sizeof notice, 0, protocol::notice_tag);
    next_report_ = monotonic_seconds() + report_interval_;
  }

  void ask_for_work() {
    notify({.wants_work = true});
    asked_ = true;
  }

  void receive_batch() {
    std::optional<protocol::Arrival> arrival;
    poll_until([&] { return (arrival = protocol::probe(0, protocol::batch_tag)).has_value(); });
    std::vector<Task> batch(arrival->bytes / sizeof(Task));
    protocol::receive(batch.data(), arrival->bytes, 0, protocol::batch_tag);
    for (const Task& task : batch) {
      tasks_.push_back(task);
      cost_in_hand_ += task.cost;
    }
    asked_ = false;
    exhausted_ = batch.empty();
  }

  void receive_stop() {
    protocol::receive(nullptr, 0, 0, protocol::stop_tag);
    told_to_stop_ = true;
  }

  double report_interval_;
  double next_look_ = 0;
  double next_report_ = 0;
  std::deque<Task> tasks_;
  double cost_in_hand_ = 0;
  bool asked_ = false;
  bool exhausted_ = false;
  bool wants_stop_ = false;
  bool told_to_stop_ = false;
};

}  // namespace

std::unique_ptr<WorkQueue> join_queue(const World& world, int team_size) {
  return std::make_unique<Client>(world.size() / team_size);
}

}  // namespace momenta::cluster
