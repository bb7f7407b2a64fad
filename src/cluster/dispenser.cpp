#include "cluster/dispenser.hpp"

#include <algorithm>
#include <utility>

namespace momenta::cluster {

Dispenser::Dispenser(std::vector<Task> tasks, int workers) : tasks_(std::move(tasks)), workers_(workers) {
  for (const Task& task : tasks_) cost_left_ += task.cost;
}

std::span<const Task> Dispenser::take() {
  // A batch lasts a hundred times the queue's delay, and longer where many workers share one server.
  const double ample = std::max(0.1, 1e-4 * workers_);
  const double budget = std::min(ample, cost_left_ / (4.0 * workers_));
  const std::size_t first = next_;
  double cost = 0;
  while (next_ < tasks_.size() &&
         (next_ == first || tasks_[next_].is_tied || cost + tasks_[next_].cost <= budget)) {
    cost += tasks_[next_++].cost;
  }
  cost_left_ -= cost;
  return std::span(tasks_).subspan(first, next_ - first);
}

}  // namespace momenta::cluster
