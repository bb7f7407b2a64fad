#pragma once

#include <mpi.h>

#include <memory>

#include "core/team.hpp"

namespace momenta::cluster {

/// Takes over the communicator.
std::unique_ptr<Team> make_mpi_team(MPI_Comm members);
std::unique_ptr<Team> make_team_of_one();

}  // namespace momenta::cluster
