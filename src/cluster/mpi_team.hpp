#pragma once

#include <mpi.h>

#include <memory>

#include "core/team.hpp"

namespace momenta::cluster {

/// Takes over the communicator. No message is longer than `message_limit` bytes.
std::unique_ptr<Team> make_mpi_team(MPI_Comm members, int message_limit);
std::unique_ptr<Team> make_team_of_one();

}  // namespace momenta::cluster
