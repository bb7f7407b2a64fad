#!/bin/bash
# The paper's whole MNIST experiment, with a rank for each of its 42 runs. Fetch the data first.
#
#   sbatch [OPTIONS OF sbatch] slurm/mnist.sbatch DIR [OPTIONS OF momenta run]
#
#SBATCH --job-name=mnist
#SBATCH --ntasks=42
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=400M
#SBATCH --time=03:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

# sbatch runs a copy of this file, which cannot find its neighbours by its own path.
root=${MOMENTA_ROOT:-$PWD}
[[ -n ${MOMENTA_ROOT-} || -f slurm/plain.sh ]] || root=$(momenta list --folder)
# shellcheck source=/dev/null
source "$root/slurm/plain.sh" || {
  echo "error: put momenta on the PATH, submit from Momenta's top folder, or export MOMENTA_ROOT=that folder" >&2
  exit 2
}
momenta_job "$root/jobs/paper/mnist.toml" "$@"
