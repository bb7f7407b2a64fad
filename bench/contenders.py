"""Each contender is a process that waits for its turn. In one process the libraries' symbols would clash."""

import json
import os
import subprocess
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path

from case import ROOT, Case
from scale import MPI_AS_ROOT

# Freed tensors stay with the process, and large ones lie on huge pages, as Momenta's do.
ALLOCATOR = {
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**31),
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
}
ONLY_AVX2 = {
    "OPENBLAS_CORETYPE": "Haswell",
    "DNNL_MAX_CPU_ISA": "AVX2",
    "MKL_ENABLE_INSTRUCTIONS": "AVX2",
    "ATEN_CPU_CAPABILITY": "avx2",
    # XLA's default library for products, YNNPACK, ignores the limit. Without it they go to oneDNN.
    "XLA_FLAGS": "--xla_cpu_max_isa=AVX2 --xla_cpu_experimental_ynn_fusion_type=",
}


class Unavailable(Exception):
    """A contender did not start or did not answer. It has said why on standard error."""


def environment(case: Case) -> dict[str, str]:
    """A site's choice of an OpenBLAS kernel is dropped, so that the library picks its best."""
    inherited = {
        key: value for key, value in os.environ.items() if not key.startswith(("OPENBLAS_", "BLIS_"))
    }
    threads = {f"{name}_NUM_THREADS": str(case.threads) for name in ("OMP", "OPENBLAS", "BLIS", "MKL")}
    limit = ONLY_AVX2 if case.kernel == "avx2" else {}
    jax = {"JAX_PLATFORMS": "cpu", "JAX_ENABLE_X64": str(int(case.precision == "float64"))}
    return {**inherited, **threads, **ALLOCATOR, **limit, **jax}


@dataclass
class Entry:
    name: str
    kind: str  # momenta, framework, library or peak
    case: Case
    command: list[str]
    extra_environment: dict[str, str] = field(default_factory=dict)
    ranks: int = 1


class Contender:
    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        cores = sorted(os.sched_getaffinity(0))[-entry.case.threads * entry.ranks :]
        self.process = subprocess.Popen(
            entry.command,
            env={**environment(entry.case), **entry.extra_environment},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        self.about = self.answer()

    def answer(self) -> str:
        assert self.process.stdout is not None
        line: str = self.process.stdout.readline()
        if not line:
            self.process.wait()
            raise Unavailable(self.entry.name)
        return line.strip()

    def ask(self, command: str, operand: object) -> str:
        print(command, operand, file=self.process.stdin, flush=True)
        return self.answer()

    def time(self, steps: int) -> list[float]:
        return [float(word) for word in self.ask("time", steps).split()]

    def close(self) -> None:
        self.process.communicate()


def momenta(programs: Path, case: Case, name: str = "Momenta", method: str = "") -> Entry:
    settings = {**asdict(case), "layers": ",".join(map(str, case.layers)), "method": method or case.method}
    command = [str(programs / "momenta-bench-worker"), *(f"{key}={value}" for key, value in settings.items())]
    return Entry(name, "peak" if method == "peak" else "momenta", case, command, {"OMP_PROC_BIND": "true"})


def team_of_two(programs: Path, case: Case, name: str, transport: list[str]) -> Entry:
    command = ["mpirun", *transport, "-n", "2", *momenta(programs, case).command]
    return Entry(name, "momenta", case, command, MPI_AS_ROOT, ranks=2)


def peer(name: str, kind: str, case: Case, key: str, **variables: str) -> Entry:
    command = [sys.executable, str(ROOT / "bench" / "peer.py"), key, json.dumps(asdict(case))]
    binding = {} if key in ("jax", "openblas") else {"OMP_PROC_BIND": "true"}  # those two do not use OpenMP
    return Entry(name, kind, case, command, {**binding, **variables})


def frameworks(case: Case) -> list[Entry]:
    names = {"PyTorch": "torch", "PyTorch compiled": "torch-compiled"}
    if case.method == "nag":
        names["JAX"] = "jax"
    return [peer(name, "framework", case, key) for name, key in names.items()]


def libraries(case: Case) -> list[Entry]:
    names = {"oneDNN": "onednn", "OpenBLAS": "openblas", "BLIS": "blis", "torch.mm": "torch-mm"}
    entries = [peer(name, "library", case, key) for name, key in names.items()]
    # BLIS passes over its AVX-512 kernels on a CPU whose model it does not know, as in a virtual machine.
    if case.kernel != "avx2" and "avx512vl" in Path("/proc/cpuinfo").read_text():
        entries.append(peer("BLIS, AVX-512 forced", "library", case, "blis", BLIS_ARCH_TYPE="0"))
    return entries
