# shellcheck shell=bash disable=SC2034
# The two nodes of slurm/local-cluster.
#SBATCH --partition=local
launcher=(srun --mpi=pmix)
