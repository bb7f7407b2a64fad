#!/usr/bin/env python3
"""Times this build beside another, such as the last release: bench/beside.py OTHER/bin/momenta"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from scale import TINY

OWN = Path(__file__).resolve().parents[1] / "build" / "bin" / "momenta"
ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1"}
LONG_RUN = 'problem = { kind = "rosenbrock" }\ngrid = { method = "hb", h = 1e-9 }\nrun = { steps = 50000000 }'


def training_step(program: Path) -> float:
    done = subprocess.run([program, "bench", "--json"], env=ENVIRONMENT, capture_output=True, check=True)
    return float(json.loads(done.stdout)["step_ms"]) / 1e3


def whole_study(text: str) -> Callable[[Path], float]:
    def seconds(program: Path) -> float:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "study.toml").write_text(text)
            start = time.perf_counter()
            words = [str(program), "run", "study.toml", "-o", "out"]
            subprocess.run(words, cwd=folder, env=ENVIRONMENT, capture_output=True, check=True)
            return time.perf_counter() - start

    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--own", type=Path, default=OWN)
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()
    cases = {
        "a training step": training_step,
        "100,000 tiny runs": whole_study(TINY % 1000),
        "50 million steps on a formula": whole_study(LONG_RUN),
    }
    for name, measure in cases.items():
        rounds = [(measure(given.own.resolve()), measure(given.other.resolve())) for _ in range(given.rounds)]
        low, middle, high = statistics.quantiles(
            (own / other for own, other in rounds), n=4, method="inclusive"
        )
        seconds = statistics.median(own for own, _ in rounds)
        print(f"{name}: {seconds:.3g} s, {middle:.2f} ({low:.2f}-{high:.2f}) times the other's", flush=True)


if __name__ == "__main__":
    main()
