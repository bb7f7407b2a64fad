"""Stopping, resuming and extending a study never changes its numbers or loses a run."""

import json
import os
import re
import shutil
import signal
import time

import h5py
import pytest
from harness import (
    SMALL_NETWORK,
    bits,
    index,
    momenta,
    run_study,
    start,
    status,
    wait_until,
    write_idx,
    write_study,
)

NETWORK = (
    SMALL_NETWORK
    + """
[grid]
method = ["nag", "wilson", "gf"]
h = 0.01
shuffle_seed = 1
[run]
steps = 20000
[compare]
to = "gf"
"""
)
ROSENBROCK = """
[problem]
kind = "rosenbrock"
b = 10
start = [-0.5, 0.5]
[grid]
method = ["hb", "gf"]
h = "2^-20"
[run]
steps = 300000
[compare]
to = ["gradient-flow", "gf"]
"""
OFTEN = ("--checkpoint-every", "0.02", "--threads", 1)
SHORT = ("--set", "steps=100")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    write_idx(folder / "images.idx", count=103, side=6)
    return bits(run_study(folder, NETWORK, "--threads", 1))


def checkpoints(out):
    return set(out.glob("checkpoints/*/[0-9]*.h5"))


def interrupt(study, out, number, *arguments, ranks=None):
    """Starts the study, and signals it once it has written a new checkpoint."""
    before = checkpoints(out)
    with start("run", study, "-o", out, *OFTEN, *arguments, ranks=ranks) as launch:
        wait_until(lambda: checkpoints(out) - before, pause=0.002)
        launch.send_signal(number)
        return launch.finish(75)


def test_signals_stop_a_study_that_resumes_with_other_ranks(tmp_path, images, unbroken):
    study, out = write_study(tmp_path, NETWORK), tmp_path / "out"
    saved = 0
    for number, ranks in [(signal.SIGUSR1, 2), (signal.SIGTERM, None), (signal.SIGINT, None)]:
        assert f"stopped by {number.name}" in interrupt(study, out, number, ranks=ranks)
        before, saved = saved, status(out)["steps_saved"]
        assert saved > before
    momenta("run", study, "-o", out, ranks=3)
    assert bits(out) == unbroken
    assert {path.name for path in checkpoints(out)} == {"20000-final.h5"}


def test_a_first_rank_without_work_passes_its_signal_on(tmp_path):
    # Rank 0 takes the first run, which diverges at once. The other would take days.
    study, out = write_study(tmp_path, ROSENBROCK.split("[compare]")[0]), tmp_path / "out"
    grid = ("--set", "h=[0.5, 0.001]", "--set", "method=hb", "--set", "steps=1e13")
    with start("run", study, "-o", out, *OFTEN, *grid, ranks=2) as launch:
        wait_until(lambda: list(out.glob("parts/*-0-0.h5")) and checkpoints(out))
        (heartbeat,) = wait_until(lambda: list(out.glob("launches/*.json")))
        first = json.loads(heartbeat.read_text())["process"]
        assert first in launch.ranks()
        os.kill(first, signal.SIGUSR1)
        assert "stopped by SIGUSR1" in launch.finish(75)
    assert list(index(out).status) == ["diverged"] and status(out)["steps_saved"] > 0


def test_a_team_resumes_to_the_same_bits(tmp_path, images):
    team = ("--ranks-per-run", 2, "--set", "steps=600")
    whole = run_study(tmp_path, NETWORK, *team, ranks=2, out="whole")
    interrupt(tmp_path / "study.toml", tmp_path / "out", signal.SIGUSR1, *team, ranks=2)
    assert bits(run_study(tmp_path, NETWORK, *team, ranks=2)) == bits(whole)


def test_a_signal_to_the_second_rank_of_a_team_stops_the_launch(tmp_path, images):
    study, out = write_study(tmp_path, NETWORK.split("[compare]")[0]), tmp_path / "out"
    with start(
        "run", study, "-o", out, *OFTEN, "--ranks-per-run", 2, "--set", "steps=1e12", ranks=2
    ) as launch:
        wait_until(lambda: checkpoints(out))
        (heartbeat,) = wait_until(lambda: list(out.glob("launches/*.json")))
        (second,) = set(launch.ranks()) - {json.loads(heartbeat.read_text())["process"]}
        os.kill(second, signal.SIGTERM)
        assert "stopped by SIGTERM" in launch.finish(75)
    assert len({path.parent for path in checkpoints(out)}) == 1 and status(out)["steps_saved"] > 0


def test_a_run_on_a_formula_resumes_with_its_comparisons(tmp_path):
    whole = run_study(tmp_path, ROSENBROCK, out="whole")
    interrupt(tmp_path / "study.toml", tmp_path / "out", signal.SIGTERM)
    assert bits(run_study(tmp_path, ROSENBROCK)) == bits(whole)


@pytest.mark.parametrize("by_flag", [True, False])
def test_a_study_stops_ahead_of_its_time_limit(tmp_path, images, by_flag):
    limit = ("--time-limit", "2s") if by_flag else ()
    job = {} if by_flag else {"SLURM_JOB_END_TIME": str(int(time.time()) + 3)}
    done = momenta(
        "run",
        write_study(tmp_path, NETWORK),
        "-o",
        tmp_path / "out",
        "--set",
        "steps=1e12",
        *limit,
        env=job,
        status=75,
    )
    assert "stopped by the time limit" in done.stderr
    assert len(checkpoints(tmp_path / "out")) == 1


@pytest.mark.parametrize("damaged", [1, 2])
def test_a_cut_off_checkpoint_falls_back(tmp_path, images, unbroken, damaged):
    study, out = write_study(tmp_path, NETWORK), tmp_path / "out"
    for _ in range(2):
        interrupt(study, out, signal.SIGTERM)
    latest = max(checkpoints(out), key=lambda path: path.stat().st_mtime_ns)
    for path in sorted(latest.parent.iterdir(), key=lambda path: -int(re.match(r"\d+", path.name)[0]))[
        :damaged
    ]:
        path.write_bytes(path.read_bytes()[:3000])
    assert (
        momenta("run", study, "-o", out, "--threads", 1).stderr.count("is cut short); falling back")
        == damaged
    )
    assert bits(out) == unbroken


def test_a_wider_grid_computes_only_its_new_runs(tmp_path, images):
    first = index(run_study(tmp_path, NETWORK, *SHORT))
    wider = index(run_study(tmp_path, NETWORK, *SHORT, "--set", "h=[0.01, 0.02]"))
    assert list(wider[wider.h == 0.01].launch) == list(first.launch)
    assert len(wider) == 6 and wider.launch.nunique() == 2


def test_a_longer_run_continues_the_shorter_and_both_remain(tmp_path, images, unbroken):
    out = run_study(tmp_path, NETWORK, "--set", "steps=17001", "--threads", 1)
    marked = shutil.copytree(out, tmp_path / "marked")
    longer = bits(run_study(tmp_path, NETWORK, "--threads", 1))
    assert all(longer[key] == value for key, value in unbroken.items() if not key.startswith("index"))
    assert sorted(index(out).steps) == [17001] * 3 + [20000] * 3

    # A number planted in the shorter runs' last checkpoints shows that the longer ones start there.
    for path in checkpoints(marked):
        with h5py.File(path, "r+") as file:
            file["initial_loss"][0] = 7
    runs = index(run_study(tmp_path, NETWORK, out="marked"))
    assert list(runs[runs.steps == 20000].initial_loss) == [7] * 3


def test_a_comparison_can_be_added_later(tmp_path, images):
    whole = run_study(tmp_path, NETWORK, *SHORT, out="whole")
    run_study(tmp_path, NETWORK.split("[compare]")[0], *SHORT)
    assert bits(run_study(tmp_path, NETWORK, *SHORT)) == bits(whole)


def test_a_failed_run_spares_the_others_and_is_retried(tmp_path, images):
    whole = run_study(tmp_path, NETWORK, *SHORT, out="whole")
    obstacle = tmp_path / "out" / "weights" / f"{index(whole).id[0]}.h5"
    obstacle.mkdir(parents=True)
    out = run_study(tmp_path, NETWORK, *SHORT, ranks=2, status=1)
    assert list(index(out).status) == ["failed", "done", "done"]
    assert "Is a directory" in status(out)["failed_runs"][0]["message"]
    obstacle.rmdir()
    assert bits(run_study(tmp_path, NETWORK, *SHORT)) == bits(whole)


def test_launches_and_shards_share_a_folder(tmp_path, images, unbroken):
    study = write_study(tmp_path, NETWORK)
    for out, parts in [(tmp_path / "twice", ["0/1", "0/1"]), (tmp_path / "shards", ["0/2", "1/2"])]:
        first, second = (start("run", study, "-o", out, *OFTEN, "--shard", part) for part in parts)
        with first, second:
            first.finish()
            second.finish()
        assert bits(out) == unbroken


def test_status_and_merge_work_beside_a_running_study(tmp_path):
    # At h = 0.5 the run diverges at once; the two others would take days.
    study, out = write_study(tmp_path, ROSENBROCK.split("[compare]")[0]), tmp_path / "out"
    with start(
        "run", study, "-o", out, "--set", "h=[0.5, 0.001, 0.002]", "--set", "method=hb", "--set", "steps=1e13"
    ) as launch:
        wait_until(
            lambda: list(out.glob("parts/*.h5")) and status(out)["running"] and status(out)["seconds_left"],
            pause=0.2,
        )
        now = status(out)
        assert [now[key] for key in ("done", "running", "waiting", "diverged", "failed")] == [0, 1, 1, 1, 0]
        assert "1 diverged, 2 to go" in momenta("merge", out).stdout
        assert "Time left: about" in momenta("status", out).stdout
        launch.kill()
    assert list(index(out).status) == ["diverged"]
    assert status(out)["running"] == 0 and "Nothing is running" in momenta("status", out).stdout


@pytest.mark.parametrize("lost", ["results.h5", "parts", "launches"])
def test_results_and_parts_stand_in_for_each_other(tmp_path, images, lost):
    out = run_study(tmp_path, NETWORK, *SHORT)
    before = bits(out)
    if lost == "results.h5":
        (out / lost).write_bytes((out / lost).read_bytes()[:5000])
    else:
        shutil.rmtree(out / lost)
    assert "3 of 3 runs done" in momenta("merge", out).stdout
    assert bits(out) == before
    assert "0 to compute" in momenta("run", tmp_path / "study.toml", "-o", out, *SHORT).stderr
