#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "cluster/task.hpp"

namespace momenta::cluster {

/// Hands out tasks in their order: long ones singly, short ones in batches that shrink towards the end, so
/// that asking is rare and the workers still finish together.
class Dispenser {
 public:
  Dispenser(std::vector<Task> tasks, int workers);

  /// Empty once all are handed out.
  std::span<const Task> take();

 private:
  std::vector<Task> tasks_;
  int workers_;
  std::size_t next_ = 0;
  double cost_left_ = 0;
};

}  // namespace momenta::cluster
