# shellcheck shell=bash
# The Debian packages behind each activity, and how the scripts get them.

packages_for() {
  case $1 in
    build)
      echo g++ cmake ninja-build openmpi-bin libopenmpi-dev libhdf5-dev libeigen3-dev libboost-dev \
        libtomlplusplus-dev libcli11-dev libfmt-dev zlib1g-dev libssl-dev nlohmann-json3-dev
      ;;
    figures) echo gnuplot-nox fonts-dejavu-core ;;
    images) echo dataset-fashion-mnist ;;
    test) echo libboost-test-dev python3-pytest python3-h5py python3-pandas python3-scipy python3-joblib python3-pip python3-setuptools python3-wheel git hdf5-tools curl make dpkg-dev file ;;
    slurm) echo slurmctld slurmd slurm-client munge ;;
    latex) echo texlive-latex-recommended ;;
    emulation) echo qemu-user ;;
    bench) echo libdnnl-dev libopenblas-dev libblis-dev ;;
    clang) echo clang libclang-rt-dev libomp-dev ;;
    parallel-hdf5) echo libhdf5-openmpi-dev ;;
    mpich) echo mpich libmpich-dev ;;
    venv) echo python3-venv ;;
    lint) echo clang-format clang-tidy libomp-dev shellcheck python3-venv ;;
    *) return 1 ;;
  esac
}

say() { printf '%s\n' "$*" >&2; }

# Prints the words, and reads the output of a build or of apt. On a terminal it keeps that line up to date, cut to
# the terminal's width, since only the last row of a longer line could be erased.
show_progress() {
  local line width pattern='^\[ *([0-9]+/[0-9]+|[0-9]+%)\]|^(Get:[0-9]+|(Unpacking|Setting up) [^ ]{1,40})'
  if [[ ! -t 2 ]]; then
    printf '%s' "$1" >&2
    cat >/dev/null
    return
  fi
  read -r _ width < <(stty size <&2 2>/dev/null) || true
  ((width > 1)) || width=80
  printf '%.*s' $((width - 1)) "$1" >&2
  while IFS= read -r line; do
    [[ ! $line =~ $pattern ]] || printf '\r\033[K%.*s' $((width - 1)) "$1 ${BASH_REMATCH[0]}" >&2
  done
  printf '\r\033[K%s' "$1" >&2
}

# logged NAME WORDS COMMAND...: runs the command with its output in build/logs/NAME.log, and prints one line.
# If it fails, the log's first errors and its end follow. With MOMENTA_VERBOSE set, or if the log cannot be
# written, all of the output is shown.
logged() {
  local - log=build/logs/$1.log began=$SECONDS status shown=40
  local line="$2 (log: $log) ..."
  shift 2
  if [[ -n ${MOMENTA_VERBOSE:-} ]] || ! { mkdir -p build/logs && true >"$log"; } 2>/dev/null; then
    "$@" </dev/null >&2
    return
  fi
  set +e
  # Nobody would see a question. sudo is not affected, since it asks for a password on the terminal itself.
  "$@" </dev/null 2>&1 | tee "$log" | show_progress "$line"
  status=${PIPESTATUS[0]}
  if ((status == 0)); then
    say " done in $((SECONDS - began)) s"
    return
  fi
  say " failed"
  # A compiler may print pages of notes after its error.
  head -n -$shown "$log" | grep -m 10 -E '^E: |[Ee]rror[: ]' >&2 || true
  tail -n $shown "$log" >&2
  say "The whole output is in $PWD/$log."
  return "$status"
}

name_what_to_load() {
  say "Momenta needs a C++20 compiler (GCC 12 or Clang 14), CMake 3.21, MPI, HDF5 1.10.7, OpenSSL and zlib,"
  say "and gnuplot for figures. The build downloads any other library that is missing. On a cluster, try"
  say "    module load gcc cmake openmpi hdf5 eigen boost gnuplot"
  say "Going on with what is there."
}

# Lines of "name mode path" for the MPI and the HDF5 that the machine uses by default.
default_libraries() { update-alternatives --get-selections | grep -E '^(mpi|h5|hdf5)' || true; }

# The arguments are packages; as_root is the caller's. A configuration file that was edited is kept, without a question.
install_packages() {
  "${as_root[@]}" apt-get update -q &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -q --no-install-recommends \
      -o Dpkg::Options::=--force-confdef -o Dpkg::Options::=--force-confold "$@"
}

# Installs what is missing of the named groups. It asks for root only then, and never if MOMENTA_NO_INSTALL is set.
need() {
  local group package defaults name path missing=() as_root=()
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    [[ " $* " != *" build "* ]] || name_what_to_load
    return 0
  fi
  for group in "$@"; do
    for package in $(packages_for "$group"); do
      [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
  done
  ((${#missing[@]} > 0)) || return 0

  say "Missing packages: ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  if [[ -n ${MOMENTA_NO_INSTALL:-} ]] || ! "${as_root[@]}" true; then
    say "They were not installed, which takes root."
    name_what_to_load
    return 0
  fi
  defaults=$(default_libraries)
  logged packages "Installing them" install_packages "${missing[@]}"
  # A second MPI or HDF5 may outrank the first, and would then change what every other build picks.
  while read -r name _ path; do
    [[ -z $name ]] || "${as_root[@]}" update-alternatives --quiet --set "$name" "$path"
  done < <(grep -vxFf <(default_libraries) <<<"$defaults")
}
