"""Measures what the queue, the reductions and large grids cost, and prints the model of docs/scale.md.

    python3 bench/scale.py [grid] [queue] [idle] [team] [model]

It needs two free cores, Open MPI, and only Python's standard library. Ranks talk over TCP on loopback.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

MOMENTA = Path(os.environ.get("MOMENTA_BIN", Path(__file__).resolve().parents[1] / "build/bin")) / "momenta"
TCP = ["--mca", "pml", "ob1", "--mca", "btl", "self,tcp", "--mca", "btl_tcp_if_include", "lo"]
SHARED_MEMORY = ["--mca", "pml", "ob1"]
ENVIRONMENT = {**os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}

TINY = """
problem = { kind = "quadratic", kappa = 20 }
run = { steps = 100, history = false }
[grid]
method = "hb"
h = { from = 0.01, to = 1, count = 100 }
lambda = { from = 0, to = 0.99, count = %d }
"""
NETWORK = """
problem = { kind = "autoencoder", data = "%s", images = 1000 }
grid = { method = "nag", h = 0.25, seed = "1..%d" }
run = { steps = %d }
"""


class Launch:
    """One `momenta run` in a temporary folder."""

    def __init__(self, study: str, ranks: int, *arguments: str, transport: list[str] = TCP) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        self.out = Path(self.scratch.name) / "out"
        file = Path(self.scratch.name) / "study.toml"
        file.write_text(study)
        words = ["mpirun", *transport, "-n", str(ranks), str(MOMENTA), "run", str(file), "-o", str(self.out)]
        self.began = time.monotonic()
        self.process = subprocess.Popen(
            [*words, "--threads", "1", *arguments],
            env=ENVIRONMENT,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def wait(self, expected: int = 0) -> tuple[float, int]:
        """The seconds that it took, and the most bytes that one rank held."""
        _, status, usage = os.wait4(self.process.pid, 0)
        self.process.returncode = os.waitstatus_to_exitcode(status)
        if self.process.returncode != expected:
            raise SystemExit(f"momenta run ended with status {self.process.returncode}")
        return time.monotonic() - self.began, 1024 * usage.ru_maxrss

    def heartbeat(self) -> dict[str, float]:
        beat: dict[str, float] = json.loads(next(self.out.glob("launches/*.json")).read_text())
        return beat

    def processor_seconds(self) -> list[float]:
        """What each rank has used so far."""
        used = []
        for path in Path("/proc").glob("[0-9]*/stat"):
            try:
                fields = path.read_text().rsplit(")", 1)[1].split()
            except OSError:
                continue
            if int(fields[1]) == self.process.pid:
                used.append(
                    (int(path.parent.name), (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"))
                )
        return [seconds for _, seconds in sorted(used)]


def grid(_: argparse.Namespace) -> None:
    seconds = []
    for count in (100, 1000):
        launch = Launch(TINY % count, 2)
        elapsed, memory = launch.wait()
        files = sum(path.is_file() for path in launch.out.rglob("*"))
        print(f"{100 * count} tiny runs on 2 ranks: {elapsed:.2f} s, {files} files, {memory / 1e6:.0f} MB")
        seconds.append(elapsed)
    print(f"ten times the runs take {seconds[1] / seconds[0]:.1f} times as long")


def queue(options: argparse.Namespace) -> None:
    runs = 16
    launch = Launch(NETWORK % (options.data, runs, 20), 2)
    launch.wait()
    beat = launch.heartbeat()
    waited, busy = beat["seconds_waiting"], beat["seconds_busy"] / 2
    print(
        f"{runs} runs of {2 * busy / runs:.2f} s: rank 1 waited {100 * waited / busy:.2f}% of its time, "
        f"{1e3 * waited / (runs / 2 + 1):.1f} ms a request"
    )


def idle(options: argparse.Namespace) -> None:
    launch = Launch(NETWORK % (options.data, 1, 10**6), 2, "--time-limit", "10")
    time.sleep(3)
    before = launch.processor_seconds()
    time.sleep(5)
    shares = [(now - then) / 5 for now, then in zip(launch.processor_seconds(), before, strict=True)]
    launch.wait(expected=75)
    print(f"the training rank uses {100 * max(shares):.1f}% of a core, the idle one {100 * min(shares):.1f}%")


def team(options: argparse.Namespace) -> None:
    def step_ms(ranks: int, batch: int, transport: list[str]) -> float:
        """From the difference of two lengths, which cancels the cost of starting and ending a run."""
        seconds = []
        for steps in (5, 55):
            flags = ["--ranks-per-run", str(ranks), "--set", f"problem.batch={batch}"]
            launch = Launch(NETWORK % (options.data, 1, steps), ranks, *flags, transport=transport)
            launch.wait()
            seconds.append(launch.heartbeat()["seconds_busy"])
        return 1e3 * (seconds[1] - seconds[0]) / 50

    cases = {
        "one rank, batch 200": (1, 200, TCP),
        "one rank, batch 100": (1, 100, TCP),
        "two ranks, batch 200, shared memory": (2, 200, SHARED_MEMORY),
        "two ranks, batch 200, TCP": (2, 200, TCP),
    }
    rounds = [[step_ms(*case) for case in cases.values()] for _ in range(options.rounds)]
    for name, times in zip(cases, zip(*rounds, strict=True), strict=True):
        print(f"{name}: {statistics.median(times):.1f} ms a step ({min(times):.1f} to {max(times):.1f})")


def model(options: argparse.Namespace) -> None:
    """Efficiency is one rank's time for the whole study over the ranks' time together."""
    whole, half, pair = options.step_ms
    shared, fixed = 2 * (whole - half), 2 * half - whole  # a step is fixed + shared / K, plus the reduction
    reduction = 2 * (pair - half)  # of a large team; a member of K moves (K - 1) / K of those bytes
    print("ranks    runs  ranks a run  hours  efficiency")
    for ranks, runs in [
        (42, 42),
        (1000, 42),
        (1000, 1000),
        (1000, 1008),
        (10000, 42),
        (10000, 10000),
        (10000, 105000),
    ]:

        def hours(size: int, ranks: int = ranks, runs: int = runs) -> float:
            step = fixed + shared / size + reduction * (size - 1) / size
            rounds = -(-runs // (ranks // size))
            # At worst every team asks at once, and rank 0 answers them one after another.
            return float(rounds * (options.steps * step + options.request_ms * (ranks // size)) / 3.6e6)

        size = min(range(1, min(200, max(1, ranks // runs)) + 1), key=hours)
        efficiency = runs * options.steps * whole / 3.6e6 / (ranks * hours(size))
        print(f"{ranks:5}  {runs:6}  {size:11}  {hours(size):5.2f}  {100 * efficiency:9.1f}%")


def main() -> None:
    sections: dict[str, Callable[[argparse.Namespace], None]] = {
        f.__name__: f for f in (grid, queue, idle, team, model)
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", default=["grid", "queue", "idle", "team"])
    parser.add_argument("--data", default="mnist")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--step-ms", type=float, nargs=3, help="for the model: one rank at batch 200 and 100, and two ranks"
    )
    parser.add_argument("--request-ms", type=float, default=2, help="for the model: the wait for a run")
    parser.add_argument("--steps", type=int, default=150000, help="for the model: the length of a run")
    options = parser.parse_args()
    for name in options.sections:
        if name not in sections or (name == "model" and not options.step_ms):
            parser.error(f"choose from {', '.join(sections)}; model needs --step-ms")
        sections[name](options)


if __name__ == "__main__":
    main()
