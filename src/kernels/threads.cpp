#include "kernels/threads.hpp"

#include <omp.h>

#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>

#include "core/process.hpp"
#include "core/subnormals.hpp"
#include "core/text.hpp"
#include "kernels/crowding.hpp"

namespace momenta::kernels {
namespace {

/// The threads of one parallel region.
class Crew {
 public:
  /// Spins for about as long as a sleep and its waking would cost, and then sleeps. Returns the seconds
  /// that it waited.
  double meet(std::size_t count) {
    const unsigned before = meetings_;
    if (++arrived_ == count) {
      arrived_ = 0;
      const std::lock_guard lock(mutex_);
      ++meetings_;
      all_here_.notify_all();
      return 0;
    }
    const auto has_ended = [&] { return meetings_ != before; };
    const double start = monotonic_seconds();
    for (double waited = 0; waited < 200e-6; waited = monotonic_seconds() - start) {
      if (has_ended()) return waited;
    }
    std::unique_lock lock(mutex_);
    all_here_.wait(lock, has_ended);
    return monotonic_seconds() - start;
  }

  // The first thread sets these before a meeting. Null work sends the others home.
  void (*work)(const void*, Worker) = nullptr;
  const void* context = nullptr;

 private:
  std::atomic<std::size_t> arrived_ = 0;
  std::atomic<unsigned> meetings_ = 0;
  std::mutex mutex_;
  std::condition_variable all_here_;
};

thread_local Crew* own_crew = nullptr;
thread_local double own_waiting = 0;  // seconds at the meetings of this crew
thread_local Crowding crowding(process_preemptions);

bool may_use_fewer() {
  static const bool may = lower_case(environment("OMP_DYNAMIC")) != "false";
  return may;
}

Worker this_worker() {
  return {static_cast<std::size_t>(omp_get_thread_num()), static_cast<std::size_t>(omp_get_num_threads())};
}

void run_flushed(void (*work)(const void*, Worker), const void* context, Worker worker) {
  const FlushedSubnormals flushed;
  work(context, worker);
}

/// Returns whether there was work.
bool take_part(Worker worker) {
  worker.barrier();
  if (own_crew->work == nullptr) return false;
  run_flushed(own_crew->work, own_crew->context, worker);
  worker.barrier();
  return true;
}

}  // namespace

void Worker::barrier() const {
  if (count > 1) own_waiting += own_crew->meet(count);
}

void keep_threads(int threads, void (*body)(const void*), const void* context) {
  if (threads <= 1 || own_crew != nullptr) return body(context);
  const double start = monotonic_seconds();
  if (may_use_fewer()) threads = crowding.threads(threads, start);
  if (threads == 1) return body(context);  // OpenMP would allocate a team of one each time
  Crew crew;
  double worked = 0;
  std::exception_ptr error;
#pragma omp parallel num_threads(threads)
  {
    own_crew = &crew;
    const Worker worker = this_worker();
    if (worker.index == 0) {
      const double begun = monotonic_seconds();
      own_waiting = 0;
      try {
        body(context);
      } catch (...) {
        error = std::current_exception();
      }
      worked = monotonic_seconds() - begun - own_waiting;
      crew.work = nullptr;
    }
    while (take_part(worker)) {
    }
    own_crew = nullptr;
  }
  const double end = monotonic_seconds();
  crowding.add({.threads = threads, .seconds = end - start, .waited = end - start - worked}, end);
  if (error) std::rethrow_exception(error);
}

void in_parallel(int threads, void (*work)(const void*, Worker), const void* context) {
  if (threads <= 1) return run_flushed(work, context, Worker{});
  keep_threads(threads, [&] {
    if (own_crew == nullptr) return run_flushed(work, context, Worker{});
    own_crew->work = work;
    own_crew->context = context;
    take_part(this_worker());
  });
}

}  // namespace momenta::kernels
