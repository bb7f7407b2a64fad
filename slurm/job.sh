# shellcheck shell=bash
# What a Momenta job does: compute, requeue until the study is done, then merge and analyse.
# `momenta submit` copies this file into its scripts, and the scripts in slurm/ source it.
#
#   momenta_job STUDY DIR [OPTIONS OF momenta run]...
#
# Settings, each optional:
#   momenta    the program; momenta-analyze is looked for beside it, then on the PATH
#   launcher   an array, such as (srun --mpi=pmi2) or (mpirun)
#   shards     the parts that an array cuts the study into; by default one for each task
#   patience   how many starts in a row may save nothing before the job gives up

say() { printf '[%(%F %T)T] job %s: %s\n' -1 "$job" "$*" >&2; }

# Through a file, since TERM makes a launcher kill its ranks, and some launchers and MPIs take USR1 for
# themselves. USR1 is the last resort, for a disk too full for an empty file.
ask_to_stop() {
  stopping=1
  [[ -z ${child-} ]] || : >"$stop_file" || kill -USR1 "$child" 2>/dev/null
}
trap ask_to_stop USR1 USR2 XCPU
trap 'terminated=1; ask_to_stop' TERM INT HUP

# A field of this job, by its letters in squeue's --format. A busy controller is asked again.
job_field() {
  local pause
  for pause in 1 3 0; do
    (unset "${!SQUEUE_@}" && squeue --noheader --all --states=all --jobs="$job" --format="$1") && return
    sleep "$pause"
  done
  return 1
}

# A top-level field of `momenta status --json`; empty if nothing has been written yet.
study_field() {
  "$momenta" status --json "$output" 2>/dev/null | sed -n "s/^  \"$1\": \([^,]*\),\$/\1/p"
}

# An array's task is named in full, since the bare id can stand for the whole array.
enter_job() {
  set +eu # a site profile may have set them
  if [[ -z $SLURM_JOB_ID ]]; then
    echo "error: give this script to sbatch" >&2
    exit 2
  fi
  job=$SLURM_JOB_ID
  [[ -z $SLURM_ARRAY_TASK_ID ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
}

# Whether this folder is the one that the job was submitted to, or a copy of it.
holds_the_study() { [[ -f $1/slurm/${study##*/} ]]; }

# For scripts from `momenta submit`: one that lies in a copy of its folder works on that copy. sbatch runs a
# spooled file, so SLURM is asked which one it was given.
follow_copied_folder() {
  enter_job
  local script=$0 folder
  holds_the_study "$(dirname -- "$script")" || script=$(job_field %o)
  [[ $script == /* ]] || script=$PWD/$script
  folder=${script%/*}
  if [[ $folder -ef $output ]] || ! holds_the_study "$folder"; then return; fi
  if [[ ! -f $script ]]; then
    say "error: SLURM does not say where this script lies, so it may be meant for $output or for its copy" \
      "$folder; give sbatch the path of the job.sbatch in one of them"
    exit 2
  fi
  say "this script lies in a copy of $output; the work and the log go to $folder"
  output=$folder
  study=$output/slurm/${study##*/}
  exec >>"$output/slurm-$job.out" 2>&1
}

choose_shard() {
  shard=0
  if [[ -n ${SLURM_ARRAY_TASK_ID-} ]]; then
    shard=$SLURM_ARRAY_TASK_ID
    if [[ -z ${shards-} ]]; then
      shards=$SLURM_ARRAY_TASK_COUNT
      shard=$((shard - ${SLURM_ARRAY_TASK_MIN:?}))
      if ((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1 != shards)); then
        say "error: the array has gaps, which would leave runs out; number it like --array=0-$((shards - 1))"
        return 1
      fi
    fi
  fi
  shards=${shards:-1}
  notes=$output/slurm/${job%_*}
  stop_file=$notes/stop-$shard
}

choose_launcher() {
  local cpus=${SLURM_CPUS_PER_TASK:-1} word
  export OMP_NUM_THREADS=$cpus SRUN_CPUS_PER_TASK=$cpus SLURM_EXPORT_ENV=ALL
  if [[ -z ${launcher[*]-} ]]; then
    launcher=(srun)
    if [[ $(srun --mpi=list 2>&1) == *pmix* ]]; then
      launcher=(srun --mpi=pmix)
    elif command -v mpirun >/dev/null; then
      launcher=(mpirun)
    fi
  fi
  # mpirun starts one daemon a node with srun, and all the node's ranks would share that one task's cores.
  for word in "${launcher[@]}"; do
    case ${word##*/} in mpirun* | mpiexec* | orterun | prterun) unset SRUN_CPUS_PER_TASK ;; esac
  done
  if [[ ${launcher[0]##*/} == srun ]]; then
    # srun does not inherit --cpus-per-task. Ranks leave together, so one that lingers has lost a peer;
    # killing it at once would hide the exit status of a clean stop.
    launcher=("${launcher[0]}" --cpus-per-task="$cpus" --kill-on-bad-exit=0 --wait=60 "${launcher[@]:1}")
  elif [[ ${launcher[*]} == mpirun ]]; then
    launcher+=(--bind-to none) # else all the threads of a rank may share one core
  fi
}

# Whether the folder holds every run that momenta run would compute with these options.
is_finished() { "$momenta" run "$study" -o "$output" --check-only "$@" >&2; }

# Returns the exit status of momenta run, but 0 only if the shard's runs are in the folder.
compute() {
  local options=("$@") left status
  ((shards == 1)) || options+=(--shard "$shard/$shards")
  left=$(job_field %L)
  [[ $left != *:* || $left != *[1-9]* || " $* " == *" --time-limit"* ]] || options+=(--time-limit "$left")
  say "start $((${SLURM_RESTART_COUNT:-0} + 1)) on ${SLURM_JOB_NODELIST-}, time left $left: ${launcher[*]}"
  [[ -z ${stopping-} ]] || return 75
  rm -f "$stop_file"
  # Bash runs no trap during a foreground command, and a trap cuts `wait` short.
  "${launcher[@]}" "$momenta" run "$study" -o "$output" --stop-file "$stop_file" "${options[@]}" &
  child=$!
  [[ -z ${stopping-} ]] || ask_to_stop
  while kill -0 "$child" 2>/dev/null; do wait "$child"; done
  wait "$child"
  status=$?
  child=
  rm -f "$stop_file"
  ((status == 0)) || return "$status"
  # srun can return 0 after a node has failed.
  is_finished "${options[@]}" && return
  say "${launcher[0]} returned 0, but the folder does not show that the work is done"
  return 75
}

# SLURM would requeue even a cancelled job. Its TERM may reach the ranks first, so the controller is asked.
was_ended_from_outside() {
  local state
  state=$(job_field '%T %r')
  [[ $state != *TimeLimit* && $state != TIMEOUT* ]] || return 1
  [[ -n ${terminated-} || (-n $state && $state != RUNNING*) ]]
}

# Counts the starts in a row that saved nothing, and fails when they are too many or cannot be counted.
is_worth_another_start() {
  local before=0 stalls=0 saved
  if ((${SLURM_RESTART_COUNT:-0} > 0)) && [[ -s $notes/progress-$shard ]]; then
    read -r before stalls <"$notes/progress-$shard"
  fi
  saved=$(study_field steps_saved)
  saved=${saved%.0}
  if [[ ${saved:=$before} == "$before" ]]; then
    stalls=$((stalls + 1))
    say "this start saved nothing ($stalls in a row, of at most $patience)"
  else
    stalls=0
  fi
  echo "$saved $stalls" >"$notes/progress-$shard" && ((stalls < patience))
}

# Ends the script, unless the job is to give up.
continue_later() {
  local worthwhile=1 pause
  is_worth_another_start || worthwhile=
  if was_ended_from_outside; then
    say "cancelled or pre-empted, so not requeuing itself; submitting the study again resumes it"
    exit 75
  fi
  [[ -n $worthwhile ]] || return 0
  say "requeuing, to resume from the checkpoints"
  for pause in 1 3 0; do
    scontrol requeue "$job" && exit 75
    sleep "$pause"
    was_ended_from_outside && exit 75
  done
  say "error: SLURM refused to requeue the job; submit the study again to resume it"
  exit 75
}

# Each shard signs off before it counts, so the last always sees them all. If several do, the one that
# makes the link wins; the link belongs to this submission alone and never needs clearing.
is_the_one_to_analyse() {
  ((shards > 1)) || return 0
  : >"$notes/ended-$shard"
  local ended=("$notes"/ended-*) claim
  ((${#ended[@]} >= shards)) || [[ $(study_field complete) == true ]] || return 1
  claim=$notes/analyst-$(study_field steps_saved)
  ln -s "$shard" "$claim" 2>/dev/null || [[ ! -L $claim || $(readlink "$claim") == "$shard" ]]
}

analyse() {
  local analyze=$momenta-analyze status=0
  command -v "$analyze" >/dev/null || analyze="momenta-analyze"
  say "merging and analysing"
  "$momenta" merge "$output" || return
  "$analyze" table "$output" >"$output/table.txt" && cat "$output/table.txt" || status=1
  [[ -z ${terminated-} ]] || return 1
  "$analyze" report "$output" -o "$output/report" || status=1
  return "$status"
}

momenta_job() {
  if (($# < 2)); then
    echo "error: the scripts in slurm/ are for sbatch, and take STUDY.toml DIR [OPTIONS OF momenta run]" >&2
    exit 2
  fi
  enter_job
  local study=$1 output=$2 status
  [[ $study == /* ]] || study=$PWD/$study
  [[ $output == /* ]] || output=$PWD/$output
  : "${momenta:=momenta}" "${patience:=3}"
  choose_shard || exit 2
  if ! command -v "$momenta" >/dev/null; then
    say "error: $momenta was not found on $HOSTNAME; build it on a file system that the nodes share"
    exit 2
  fi
  mkdir -p "$notes" || exit 1
  choose_launcher

  compute "${@:3}"
  status=$?
  if ((status == 2)); then
    say "error: momenta run refused its input, as it says above; not requeuing"
    exit 2
  elif ((status != 0)); then
    ((status == 75)) || say "momenta run failed with status $status"
    continue_later
    say "error: giving up for lack of progress; what had finished is kept. Mend the cause shown above," \
      "or ask for more time, and submit the study again"
    status=1
  fi

  if ! is_the_one_to_analyse; then
    say "shard $shard has ended; the analysis falls to another"
  elif ((status != 0)) && [[ $(study_field "done") =~ ^0?$ ]]; then
    say "no run is done, so there is nothing to analyse"
  elif ! analyse; then
    ((status != 0)) || [[ -z ${terminated-} ]] || continue_later # cut off, which is no failure
    say "error: the analysis failed, as it says above. No result is lost; run momenta-analyze on $output"
    status=1
  elif ((status != 0)); then
    say "the report covers only the runs that are done"
  elif ((shards > 1)) && ! is_finished "${@:3}"; then
    say "error: the array has ended, but the study is incomplete: a task gave up, or the data or the study" \
      "changed between tasks. Submit the study again to compute the rest"
    status=1
  elif [[ " ${*:3}" == *" --shard"* ]]; then
    say "this shard is done: see $output/report/index.html"
  else
    say "finished: see $output/report/index.html"
  fi
  exit "$status"
}
