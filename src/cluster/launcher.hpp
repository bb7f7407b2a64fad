#pragma once

/// What started this process, as far as its environment tells.
namespace momenta::cluster {

/// Whether it was started as a rank, so that MPI can be.
bool has_launcher();

/// How many tasks srun started as this program; 1 if srun did not start it.
long srun_tasks();

}  // namespace momenta::cluster
