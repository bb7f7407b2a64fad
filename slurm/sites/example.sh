# shellcheck shell=bash disable=SC2034
# A site profile to copy to ~/.config/momenta/sites/NAME.sh and edit. Select it with --site NAME.

# Defaults for sbatch, one to a line. The flags of `momenta submit` override them.
#SBATCH --partition=compute
#SBATCH --account=my-project
#SBATCH --time=04:00:00
#SBATCH --mem-per-cpu=2G

# The rest runs at each start of the job. Load the modules that Momenta was built with.
module load gcc openmpi hdf5 gnuplot || exit 2

# `srun --mpi=list` shows the plug-ins. Without this line the job chooses by itself.
launcher=(srun --mpi=pmix)
