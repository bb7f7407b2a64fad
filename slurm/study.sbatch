#!/bin/bash
# A study as one MPI job, whose ranks take runs from a common queue.
#
#   sbatch [OPTIONS OF sbatch] slurm/study.sbatch STUDY.toml DIR [OPTIONS OF momenta run]
#
#SBATCH --job-name=momenta
#SBATCH --ntasks=8
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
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
momenta_job "$@"
