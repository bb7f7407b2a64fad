"""Runs the programs as a user would, and reads what they write with h5py."""

import contextlib
import json
import os
import struct
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
BIN = Path(os.environ.get("MOMENTA_BIN", ROOT / "build" / "bin"))
MOMENTA = BIN / "momenta"
ANALYZE = BIN / "momenta-analyze"

# Open MPI may run as root, and talks over loopback only.
ENVIRONMENT = {
    **os.environ,
    "MOMENTA_PYTHON": sys.executable,
    "OMP_NUM_THREADS": "1",  # tests run side by side
    "OMP_DYNAMIC": "false",  # a test of two threads must get two, however busy the machine is
    "OMP_WAIT_POLICY": "passive",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,tcp",
    "OMPI_MCA_btl_tcp_if_include": "lo",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}

# Columns that say when and where a run was computed, not what came out.
CIRCUMSTANCES = ["launch", "seconds"]

# A network on the `images` fixture: awkward widths, and 11 steps an epoch with a short last batch.
SMALL_NETWORK = """
[problem]
kind = "autoencoder"
data = "images.idx"
layers = [36, 19, 5]
batch = 10
"""


def command(*arguments, ranks=None):
    launcher = ["mpirun", "--map-by", ":OVERSUBSCRIBE", "--bind-to", "none", "-n", ranks] if ranks else []
    return [str(word) for word in (*launcher, MOMENTA, *arguments)]


def execute(words, status=0, env=None, **options):
    done = subprocess.run(
        [str(word) for word in words],
        env={**ENVIRONMENT, **(env or {})},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
        **options,
    )
    assert status is None or done.returncode == status, f"exit {done.returncode}\n{done.stderr}"
    return done


def momenta(*arguments, ranks=None, **options):
    return execute(command(*arguments, ranks=ranks), **options)


def analyze(*arguments, **options):
    return execute([ANALYZE, *arguments], **options)


def shell(script, prefix, folder, env=None, **options):
    """Runs a script in `folder` as a user who has Momenta in `prefix`, and this Python, on the PATH."""
    path = f"{prefix}/bin:{Path(sys.executable).parent}:{os.environ['PATH']}"
    env = {"PATH": path, "HOME": str(folder), "MOMENTA_DATA": "", **(env or {})}
    return execute(["bash", "-euo", "pipefail", "-c", script], cwd=folder, env=env, **options)


def write_study(folder, text, name="study.toml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def run_study(folder, text, *arguments, out="out", **options):
    """Runs the study `text` and returns its results folder."""
    momenta("run", write_study(folder, text), "-o", folder / out, *arguments, **options)
    return folder / out


def write_idx(path, count, side):
    random = np.random.default_rng(count)
    shape = (count, side, side)
    pixels = (random.integers(0, 256, shape) * (random.random(shape) < 0.4)).astype(np.uint8)
    path.write_bytes(struct.pack(">4I", 0x803, *shape) + pixels.tobytes())
    return pixels


def values(dataset):
    return dataset.asstr()[()] if dataset.dtype.kind == "O" else dataset[()]


def index(folder):
    with h5py.File(folder / "results.h5") as file:
        return pd.DataFrame({name: values(column) for name, column in file["index"].items()})


def datasets(path, group="/"):
    """Every dataset below a group, by its path there."""
    found = {}

    def visit(name, node):
        if isinstance(node, h5py.Dataset):
            found[name] = values(node)

    with h5py.File(path) as file:
        if group in file:
            file[group].visititems(visit)
    return found


def bits(folder):
    """Everything that must not depend on ranks, threads or interruptions, in a form that == compares."""
    table = index(folder).drop(columns=CIRCUMSTANCES).sort_values("id")
    found = {f"index/{name}": [repr(cell) for cell in column] for name, column in table.items()}
    for file, group in [(folder / "results.h5", "runs")] + [(f, "/") for f in folder.glob("weights/*.h5")]:
        found |= {f"{file.name}/{name}": array.tobytes() for name, array in datasets(file, group).items()}
    return found


def bits_of_longest(out):
    """The arrays of a folder's longest runs, and their final losses."""
    runs = index(out).sort_values("id")
    shorter = list(runs.id[runs.steps < runs.steps.max()])
    kept = {
        k: v for k, v in bits(out).items() if not k.startswith("index/") and not any(i in k for i in shorter)
    }
    return kept, list(runs.final_loss[runs.steps == runs.steps.max()])


def start(*arguments, ranks=None, env=None):
    """Starts momenta without waiting for it. Use it in a with statement."""
    return Background(command(*arguments, ranks=ranks), env)


class Background(subprocess.Popen):
    def __init__(self, words, env):
        super().__init__(
            words,
            env={**ENVIRONMENT, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )

    def __exit__(self, *exception):
        if self.poll() is None:
            self.terminate()
        super().__exit__(*exception)

    def finish(self, status=0):
        """Waits, and returns standard error."""
        messages = self.communicate(timeout=300)[1]
        assert self.returncode == status, f"exit {self.returncode}\n{messages}"
        return messages

    def ranks(self):
        """The ids of the processes that this one started."""
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                if int(stat.read_text().rsplit(")", 1)[1].split()[1]) == self.pid:
                    found.append(int(stat.parent.name))
        return sorted(found)


def wait_until(condition, seconds=120, pause=0.01):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return result


def status(folder):
    return json.loads(momenta("status", folder, "--json").stdout)


def peak_memory(words):
    """Runs a command and returns the most bytes that it or any of its ranks held."""
    # A process inherits its parent's peak, so a fresh and small interpreter starts the command.
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return 1024 * int(execute([sys.executable, "-c", script, *words]).stdout)
