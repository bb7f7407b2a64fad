#include <atomic>
#include <list>
#include <utility>

#include "cluster/dispenser.hpp"
#include "cluster/queue_protocol.hpp"
#include "cluster/stop.hpp"
#include "cluster/work_queue.hpp"

namespace momenta::cluster {
namespace {

class Server final : public QueueServer {
 public:
  Server(int workers, int team_size, std::vector<Task> tasks)
      : team_size_(team_size),
        dispenser_(std::move(tasks), workers),
        reports_(workers),
        told_to_stop_(workers) {
    own_batch_ = take();  // before anyone else, so that rank 0 always computes
    if (workers > 1) thread_ = std::thread([this] { serve(); });
  }
  ~Server() override {
    abandoned_ = true;
    if (thread_.joinable()) thread_.join();
  }

  std::optional<Task> next() override {
    if (poll()) return std::nullopt;
    if (own_batch_.empty()) own_batch_ = take();
    if (own_batch_.empty()) return std::nullopt;
    const Task task = own_batch_.front();
    own_batch_ = own_batch_.subspan(1);
    return task;
  }

  bool poll() override {
    const std::lock_guard lock(mutex_);
    reports_[0] = report();
    return stopping_;
  }

  void ask_for_stop() override { stopping_ = true; }

  void leave() override {
    poll();
    if (thread_.joinable()) thread_.join();
  }

  std::vector<Report> reports() const override {
    const std::lock_guard lock(mutex_);
    return reports_;
  }

 private:
  std::span<const Task> take() {
    const std::lock_guard lock(mutex_);
    return stopping_ ? std::span<const Task>() : dispenser_.take();
  }

  /// Does not wait, as the worker may be in the middle of a step. The tasks outlive the send.
  void post(std::span<const Task> tasks, std::size_t worker, protocol::Tag tag) {
    const auto turn = mpi_turn();
    MPI_Isend(tasks.data(), static_cast<int>(tasks.size_bytes()), MPI_BYTE,
              static_cast<int>(worker) * team_size_, tag, MPI_COMM_WORLD, &sends_.emplace_back());
  }

  void tell_to_stop(std::size_t worker) {
    if (!told_to_stop_[worker]) post({}, worker, protocol::stop_tag);
    told_to_stop_[worker] = true;
  }

  /// Returns whether the worker has left.
  bool answer(int rank) {
    protocol::Notice notice;
    protocol::receive(&notice, sizeof notice, rank, protocol::notice_tag);
    const std::size_t worker = rank / team_size_;
    {
      const std::lock_guard lock(mutex_);
      reports_[worker] = notice.report;
    }
    if (notice.wants_stop) stopping_ = true;
    if (notice.wants_work) post(take(), worker, protocol::batch_tag);
    if (notice.leaving) tell_to_stop(worker);
    return notice.leaving;
  }

  void serve() {
    // Each wake-up takes a little from the training on this core, and each pause delays an answer.
    constexpr auto pause = std::chrono::milliseconds(2);
    bool all_told = false;
    for (std::size_t present = told_to_stop_.size() - 1; !abandoned_ && (present > 0 || !sends_.empty());) {
      if (const auto arrival = protocol::probe(MPI_ANY_SOURCE, protocol::notice_tag)) {
        present -= answer(arrival->rank) ? 1 : 0;
        continue;
      }
      if (!stop_signal().empty()) stopping_ = true;  // this rank's own worker may have left
      if (stopping_ && !std::exchange(all_told, true)) {
        for (std::size_t worker = 1; worker < told_to_stop_.size(); ++worker) tell_to_stop(worker);
      }
      for (auto send = sends_.begin(); send != sends_.end();) {
        send = are_complete({&*send, 1}) ? sends_.erase(send) : std::next(send);
      }
      std::this_thread::sleep_for(pause);
    }
  }

  int team_size_;
  mutable std::mutex mutex_;  // guards the dispenser and the reports
  Dispenser dispenser_;
  std::vector<Report> reports_;
  std::span<const Task> own_batch_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> abandoned_ = false;
  std::vector<bool> told_to_stop_;
  std::list<MPI_Request> sends_;
  std::thread thread_;
};

}  // namespace

std::unique_ptr<QueueServer> serve_queue(const World& world, int team_size, std::vector<Task> tasks) {
  return std::make_unique<Server>(world.size() / team_size, team_size, std::move(tasks));
}

}  // namespace momenta::cluster
