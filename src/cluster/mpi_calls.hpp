#pragma once

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <mutex>
#include <span>
#include <thread>

#include "core/process.hpp"

/// How this layer calls MPI: one thread at a time, and never blocking, since a rank that blocks in MPI spins
/// at full speed and would shut out the queue's thread. Errors abort the job, as is MPI's default.
namespace momenta::cluster {

/// Hold it around every MPI call.
inline std::unique_lock<std::mutex> mpi_turn() {
  static std::mutex mutex;
  return std::unique_lock(mutex);
}

/// Polls until `ready`. Each pause is a sixteenth of the wait so far, up to `longest_pause` seconds: a short
/// wait ends promptly and a long one costs next to no processor time.
template <class Ready>
void poll_until(Ready&& ready, double longest_pause = 0.01) {
  constexpr double spin = 50e-6;  // sleeping takes longer than this
  const double start = monotonic_seconds();
  while (!ready()) {
    const double waited = monotonic_seconds() - start;
    if (waited < spin) continue;
    std::this_thread::sleep_for(std::chrono::duration<double>(std::min(waited / 16, longest_pause)));
  }
}

/// Calls `visit(address, count)` for consecutive pieces of at most `limit` bytes: MPI counts in `int`.
template <class Visit>
void for_each_piece(std::span<std::byte> bytes, int limit, Visit&& visit) {
  for (std::size_t first = 0; first < bytes.size(); first += limit)
    visit(bytes.data() + first, static_cast<int>(std::min<std::size_t>(limit, bytes.size() - first)));
}

inline bool are_complete(std::span<MPI_Request> requests) {
  const auto turn = mpi_turn();
  int complete = 0;
  // A call looks first and only then reads the network, so the second sees what the first has read.
  for (int attempt = 0; attempt < 2 && complete == 0; ++attempt) {
    MPI_Testall(static_cast<int>(requests.size()), requests.data(), &complete, MPI_STATUSES_IGNORE);
  }
  return complete != 0;
}

/// Starts a non-blocking call, which `start` makes with the request that it is given, and waits for it.
template <class Start>
void complete(Start&& start) {
  MPI_Request request = MPI_REQUEST_NULL;
  {
    const auto turn = mpi_turn();
    start(&request);
  }
  poll_until([&] { return are_complete({&request, 1}); });
}

}  // namespace momenta::cluster
