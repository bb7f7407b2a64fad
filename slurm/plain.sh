# shellcheck shell=bash source=/dev/null
# Prepares a script given to plain sbatch, which has set `root` to the folder above slurm/: loads the job's
# logic, finds the program, and applies the commands of the site profile in $MOMENTA_SITE.

source "${root:?}/slurm/job.sh"

momenta=${MOMENTA_BIN:-$root/build/bin}/momenta
[[ -n ${MOMENTA_BIN-} || -x $momenta ]] || momenta=$root/../../bin/momenta # installed
[[ -n ${MOMENTA_BIN-} || -x $momenta ]] || momenta=momenta

[[ -n ${MOMENTA_SITE-} ]] || return 0
for profile in "$MOMENTA_SITE" {"${XDG_CONFIG_HOME:-$HOME/.config}/momenta","$root/slurm"}/sites/"$MOMENTA_SITE.sh"; do
  [[ -f $profile ]] || continue
  source "$(realpath -- "$profile")"
  return 0
done
echo "error: MOMENTA_SITE=$MOMENTA_SITE names no site profile; give a file, or a name from slurm/sites" >&2
exit 2
