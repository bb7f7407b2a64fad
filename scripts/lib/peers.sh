# shellcheck shell=bash
# PyTorch and JAX, for the tests of their adapters and for the benchmark. It needs packages.sh.

# The usual PyTorch is linked to most of CUDA, and cannot be imported without it. These parts, over a gigabyte,
# are loaded only to compute on a GPU.
only_for_a_gpu='^(triton|cuda-bindings|nvidia-cusolver)'

install_peers() {
  local needed pip=(build/peers/bin/python -m pip install --quiet --disable-pip-version-check --no-cache-dir)
  [[ -x build/peers/bin/pip ]] || python3 -m venv build/peers || return
  "${pip[@]}" --no-deps torch==2.16.0 || return
  mapfile -t needed < <(build/peers/bin/python -c \
    'from importlib.metadata import requires; print(*requires("torch"), sep="\n")' | grep -vE "$only_for_a_gpu|extra ==")
  "${pip[@]}" --no-warn-conflicts "${needed[@]}" jax==0.10.2 "$@"
}

# Exports MOMENTA_PEERS, a Python with PyTorch, JAX and the named packages. Unless it is set, that is build/peers.
need_peers() {
  [[ -z ${MOMENTA_PEERS:-} ]] || return 0
  need venv
  logged peers "Installing PyTorch and JAX" install_peers "$@"
  export MOMENTA_PEERS=$PWD/build/peers/bin/python
}
