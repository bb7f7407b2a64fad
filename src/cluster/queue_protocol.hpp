#pragma once

#include <mpi.h>

#include <optional>
#include <type_traits>

#include "cluster/mpi_calls.hpp"
#include "cluster/task.hpp"

/// A worker sends Notices. Rank 0 answers each that wants work with a batch of Tasks, and sends each worker
/// exactly one stop message: when a stop is asked for, or else when it leaves. So none is left in flight.
namespace momenta::cluster::protocol {

enum Tag : int { notice_tag = 1, batch_tag = 2, stop_tag = 3 };

struct Notice {
  Report report;
  bool wants_work = false;
  bool wants_stop = false;
  bool leaving = false;
};
static_assert(std::is_trivially_copyable_v<Notice> && std::is_trivially_copyable_v<Task>);

inline void send(const void* data, std::size_t bytes, int rank, Tag tag) {
  complete([&](MPI_Request* request) {
    MPI_Isend(data, static_cast<int>(bytes), MPI_BYTE, rank, tag, MPI_COMM_WORLD, request);
  });
}

inline void receive(void* data, std::size_t bytes, int rank, Tag tag) {
  complete([&](MPI_Request* request) {
    MPI_Irecv(data, static_cast<int>(bytes), MPI_BYTE, rank, tag, MPI_COMM_WORLD, request);
  });
}

struct Arrival {
  int rank = 0;
  std::size_t bytes = 0;
};

inline std::optional<Arrival> probe(int rank, Tag tag) {
  const auto turn = mpi_turn();
  int found = 0;
  MPI_Status status{};
  for (int attempt = 0; attempt < 2 && found == 0; ++attempt)
    MPI_Iprobe(rank, tag, MPI_COMM_WORLD, &found, &status);
  if (found == 0) return std::nullopt;
  int bytes = 0;
  MPI_Get_count(&status, MPI_BYTE, &bytes);
  return Arrival{status.MPI_SOURCE, static_cast<std::size_t>(bytes)};
}

}  // namespace momenta::cluster::protocol
