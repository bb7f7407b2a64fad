"""Large grids, and ranks that share a node. bench/scale.py measures how long these things take."""

import json
import os
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import (
    MOMENTA,
    SMALL_NETWORK,
    bits,
    command,
    execute,
    index,
    momenta,
    peak_memory,
    run_study,
    start,
    wait_until,
    write_study,
)

TINY = """
[problem]
kind = "quadratic"
kappa = 20
[grid]
method = "hb"
h = { from = 0.01, to = 5, count = 500 }
lambda = { from = 0, to = 0.99, count = 200 }
[run]
steps = 20
history = false
"""


def test_a_hundred_thousand_runs_take_few_files_and_little_memory(tmp_path):
    out = tmp_path / "out"
    assert peak_memory(command("run", write_study(tmp_path, TINY), "-o", out, ranks=2)) < 500e6
    assert len(list(out.rglob("*"))) < 100
    with h5py.File(out / "results.h5") as file:
        assert "runs" not in file
    runs = index(out)
    assert runs.id.nunique() == 100000
    done = runs[runs.status == "done"]
    q, u = np.array([[1], [0.05]]), np.ones((2, len(done)))
    before = u
    for _ in range(20):
        before, u = u, u + done["lambda"].to_numpy() * (u - before) - done.h.to_numpy() * q * u
    assert 0 < len(done) < 100000
    np.testing.assert_allclose(done.final_loss, (q * u * u).sum(0) / 2, rtol=1e-9, atol=1e-15)


def test_ranks_do_not_change_a_study_of_many_small_runs(tmp_path):
    small = ("--set", "lambda=0.5", "--set", "history=true", "--set", "h={from=0.01, to=5, count=100}")
    assert bits(run_study(tmp_path, TINY, *small, ranks=3, out="three")) == bits(
        run_study(tmp_path, TINY, *small)
    )


def test_a_node_holds_one_copy_of_the_data(tmp_path, images):
    study = write_study(tmp_path, SMALL_NETWORK + '[grid]\nmethod = "hb"\nh = 0.01\n[run]\nsteps = 1e12')
    with start("run", study, "-o", tmp_path / "out", ranks=2) as launch:
        wait_until(lambda: list(tmp_path.glob("out/launches/*.json")))
        maps = [Path(f"/proc/{rank}/maps").read_text() for rank in launch.ranks()]
    inodes = [re.search(r"r--s \S+ \S+ (\d+) +/memfd:momenta-data", text)[1] for text in maps]
    assert len(inodes) == 2 and inodes[0] == inodes[1]


def test_threads_follow_the_cores_that_a_rank_has(tmp_path, images):
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        pytest.skip("needs two cores")
    study = write_study(tmp_path, SMALL_NETWORK + '[grid]\nmethod = "hb"\nh = [0.01, 0.02]\n[run]\nsteps = 1')
    large = ("--set", "problem.layers=[36, 1000, 1000]")

    def log(allowed, *arguments, ranks=None):
        words = ("run", study, "-o", tmp_path / "out", *arguments)
        return momenta(
            *words,
            ranks=ranks,
            env={"OMP_NUM_THREADS": "", "SLURM_CPUS_PER_TASK": ""},
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
        ).stderr

    assert "1 rank x 2 threads" in log(cores, *large)
    assert "1 rank x 1 thread" in log(cores, "--set", "steps=100")  # too little work in a step for two
    assert "1 rank x 1 thread" in log(cores[:1], *large)
    assert "2 ranks x 1 thread" in log(cores, *large, ranks=2)
    assert "runs 2 threads on 1 cores" in log(cores[:1], "--threads", 2)


@pytest.mark.parametrize("penalty", ["", "l2 = 0.1\n"], ids=["plain", "l2"])
def test_planning_holds_no_vector_of_a_very_wide_problem(tmp_path, penalty):
    row = " ".join(f"{2**28 - column}:1" for column in range(15, -1, -1))
    (tmp_path / "wide.svm").write_text(f"+1 {row}\n-1 1:1 {row}\n" * 4)
    problem = '[problem]\nkind = "logistic"\ndata = "wide.svm"\n' + penalty
    study = write_study(tmp_path, problem + '[grid]\nmethod = "gd"\nh = 0.1\n[run]\nsteps = 1')
    limited = ["prlimit", f"--data={10**9}", MOMENTA]
    assert json.loads(execute([*limited, "plan", study, "--json"]).stdout)["memory_bytes"] > 8 * 2**28
    assert (
        "failed: out of memory" in execute([*limited, "run", study, "-o", tmp_path / "out"], status=1).stderr
    )


def test_threads_that_give_way_on_one_core_leave_the_same_bits(tmp_path, images):
    study = (
        SMALL_NETWORK.replace("19", "300")
        + '[grid]\nmethod = ["nag", "adam"]\nh = 0.001\n[run]\nsteps = 1000'
    )
    core = {min(os.sched_getaffinity(0))}
    options = {"env": {"OMP_DYNAMIC": ""}, "preexec_fn": lambda: os.sched_setaffinity(0, core)}
    crowded = run_study(tmp_path, study, "--threads", 4, out="crowded", **options)
    assert bits(crowded) == bits(run_study(tmp_path, study))
