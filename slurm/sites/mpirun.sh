# shellcheck shell=bash disable=SC2034
# For a cluster whose srun cannot start this Open MPI. mpirun reads the nodes and ranks from SLURM.
launcher=(mpirun)
