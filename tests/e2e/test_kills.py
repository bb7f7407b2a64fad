"""kill -9 at random instants. MOMENTA_KILLS sets how many; the seed is fixed."""

import collections
import contextlib
import os
import random
import signal
import time

import h5py
from harness import SMALL_NETWORK, bits, datasets, momenta, run_study, start, wait_until

STUDY = (
    SMALL_NETWORK
    + """
[grid]
method = ["gf", "hb", "nag", "wilson"]
h = [0.01, 0.02]
[run]
steps = 4000
snapshots = 2
[compare]
to = "gf"
"""
)
# Where the temporary file lies that shows each phase to be under way.
PHASES = {
    "training": None,
    "checkpointing": "checkpoints/*/.tmp*",
    "publishing": "parts/.tmp*",
    "merging": ".tmp*",
}


def finished_runs(out):
    """Also reads every published file, to the last value."""
    ids = set()
    for path in out.rglob("*.h5"):
        found = datasets(path)
        if path.parent.name == "parts" or path.name == "results.h5":
            ids |= set(found.get("index/id", []))
    return ids


def kill_once(study, out, phase, victim, random):
    """Returns whether the kill came before the launch had ended."""
    launches = set(out.glob("launches/*.h5"))
    leftovers = set(out.rglob(".tmp*"))
    # mpirun would wait a second between its TERM and its KILL to the other ranks.
    hasty = {"OMPI_MCA_odls_base_sigkill_timeout": "0"}
    with start(
        "run", study, "-o", out, "--checkpoint-every", 0.02, "--threads", 1, ranks=2, env=hasty
    ) as launch:
        wait_until(lambda: set(out.glob("launches/*.h5")) - launches, pause=0.002)
        ranks = [os.pidfd_open(rank) for rank in launch.ranks()]
        time.sleep(random.uniform(0, 0.3) if phase != "merging" else 0)
        if PHASES[phase]:
            wait_until(
                lambda: set(out.glob(PHASES[phase])) - leftovers or launch.poll() is not None, pause=0.0002
            )
        in_time = launch.poll() is None
        with contextlib.suppress(ProcessLookupError, IndexError):
            launch.kill() if victim == "launcher" else signal.pidfd_send_signal(ranks[victim], signal.SIGKILL)
        launch.wait(timeout=60)
        time.sleep(random.uniform(0, 0.05))
        for rank in ranks:  # those that outlive their launcher
            with contextlib.suppress(ProcessLookupError):
                signal.pidfd_send_signal(rank, signal.SIGKILL)
            os.close(rank)
        launch.communicate()
    return in_time and launch.returncode != 0


def test_kills_lose_nothing(tmp_path, images):
    unbroken = bits(run_study(tmp_path, STUDY, "--threads", 1, out="unbroken"))
    study, chance, kills = tmp_path / "study.toml", random.Random(1), collections.Counter()
    for round in range(1000):
        out, finished = tmp_path / f"round{round}", set()
        for phase in [*chance.choices(list(PHASES)[:3], k=4), "merging"]:
            kills[phase] += kill_once(study, out, phase, chance.choice([0, 1, "launcher"]), chance)
            before, finished = finished, finished_runs(out)
            assert finished >= before
        assert f"{len(finished)} finished before" in momenta("run", study, "-o", out).stderr
        assert bits(out) == unbroken
        assert not list(out.rglob(".tmp*"))
        with h5py.File(out / "samples.h5") as samples:
            assert len(samples["runs"]) == 8
        if kills.total() >= int(os.environ.get("MOMENTA_KILLS", 8)):
            break
    print(dict(kills))
    assert kills["merging"] and kills["checkpointing"] + kills["publishing"]
