"""What a user sees: refusals, the plan and the progress."""

import json
import os
import pty
import re
import subprocess

import pytest
from harness import ENVIRONMENT, SMALL_NETWORK, command, index, momenta, run_study, write_study

GOOD = """[problem]
kind = "quadratic"
kappa = 20
[grid]
method = ["hb", "gf"]
h = 0.125
lambda = 0.9
[run]
time = 4
"""
MISTAKES = [
    ("lambda =", "lamda =", 'study.toml:7: unknown key "lamda" in [grid]; did you mean "lambda"?'),
    (
        "0.9",
        "1.0",
        "study.toml:7: lambda = 1 is out of range; the momentum factor must be at least 0 and below 1",
    ),
    ("0.125", "[0.1, 0]", "study.toml:6: h = 0 is out of range; a learning rate must be above 0"),
    (
        '["hb", "gf"]',
        "[]",
        "study.toml:5: method is an empty list, which leaves nothing to run; give it a value",
    ),
    ('"quadratic"\nkappa = 20', '"autoencoder"\ndata = "gone.idx"', "study.toml:3: the data file "),
]


def contents(folder):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")
    }


@pytest.mark.parametrize("right, wrong, message", MISTAKES)
def test_a_mistake_gives_one_message_and_touches_nothing(tmp_path, right, wrong, message):
    out = run_study(tmp_path, GOOD)
    before = contents(out)
    study = write_study(tmp_path, GOOD.replace(right, wrong))
    done = momenta("run", study, "-o", out, ranks=3, status=2)
    assert done.stderr.count("error:") == 1 and message in done.stderr and done.stdout == ""
    assert contents(out) == before
    assert message in momenta("run", study, "-o", tmp_path / "new", status=2).stderr
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--treads", "2"], "--treads"),
        (["--threads", "0"], "--threads"),
        (["--shard", "4/4"], "I from 0 to N - 1"),
        (["--time-limit", "soon"], '--time-limit: "soon" is not a length of time'),
        (["--kernel", "sse9"], "sse9"),
        (["--ranks-per-run", "3"], "does not divide the 2 ranks"),
    ],
)
def test_a_bad_flag_is_reported_once(tmp_path, arguments, message):
    done = momenta("run", write_study(tmp_path, GOOD), "-o", tmp_path / "out", *arguments, ranks=2, status=2)
    assert done.stderr.count("error:") == 1 and message in done.stderr
    assert not (tmp_path / "out").exists()


def test_somebody_elses_results_file_is_not_replaced(tmp_path):
    (tmp_path / "results.h5").write_text("precious")
    assert "move it away" in momenta("run", write_study(tmp_path, GOOD), "-o", tmp_path, status=2).stderr
    assert (tmp_path / "results.h5").read_text() == "precious"


def test_unknown_commands_and_folders(tmp_path):
    assert 'did you mean "status"?' in momenta("stauts", status=2).stderr
    for name in ("status", "merge"):
        assert "holds no results" in momenta(name, tmp_path, status=2).stderr
    assert re.match(r"momenta \d+\.\d+\.\d+ ", momenta("--version").stdout)


def test_the_plan_lists_the_runs_that_run_makes_and_warns_of_unstable_ones(tmp_path):
    study = write_study(tmp_path, GOOD)
    done = momenta("plan", study, "--json", "--set", "h=[0.125, 0.25]")
    plan = json.loads(done.stdout)
    assert "1 run is linearly unstable: gf, h = 2^-2" in done.stderr
    runs = index(run_study(tmp_path, GOOD, "--set", "h=[0.125, 0.25]", out="a folder"))
    assert [(run["id"], run["steps"]) for run in plan["runs"]] == list(zip(runs.id, runs.steps, strict=True))
    assert all(run in momenta("plan", study).stdout for run in runs[runs.h == 0.125].id)


def test_the_plan_states_the_disk_that_a_network_study_takes(tmp_path, images):
    text = SMALL_NETWORK + '[grid]\nmethod = ["hb", "gf"]\nh = 0.1\n[run]\nsteps = 30\n[compare]\nto = "gf"'
    wide = ("--set", "problem.layers=[36, 400, 400]")
    plan = json.loads(momenta("plan", write_study(tmp_path, text), "--json", *wide).stdout)
    out = run_study(tmp_path, text, *wide)
    for key, folder in [("snapshot_bytes", out / "snapshots"), ("disk_bytes", out)]:
        assert sum(file.stat().st_size for file in folder.rglob("*.h5")) == pytest.approx(plan[key], rel=0.05)


def endless(tmp_path, *arguments, **options):
    study = write_study(tmp_path, GOOD)
    return command("run", study, "-o", tmp_path / "out", "--set", "steps=1e14", *arguments, **options)


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_terminal_gets_a_live_bar(tmp_path, ranks):
    screen, terminal = pty.openpty()
    words = endless(tmp_path, "--time-limit", "3", ranks=ranks)
    subprocess.run(
        words, env={**ENVIRONMENT, "TERM": "xterm"}, stdin=subprocess.DEVNULL, stderr=terminal, timeout=100
    )
    assert re.search(r"\r\[[#-]+\] 0%, 0 of 2 runs, about .* left", os.read(screen, 4000).decode())
    os.close(screen)
    os.close(terminal)


def test_a_log_gets_occasional_plain_lines(tmp_path):
    log = subprocess.run(endless(tmp_path, "--time-limit", "7"), capture_output=True, timeout=100).stderr
    assert b"\r" not in log and b"\033" not in log
    assert len(re.findall(rb"^0%, 0 of 2 runs, .* so far, about .* left$", log, re.MULTILINE)) == 1
