"""How a launch starts and stops, and when it may say that it has finished."""

import contextlib
import os
import pty
import shutil
import signal
import subprocess

import pytest
from harness import (
    BIN,
    ENVIRONMENT,
    MOMENTA,
    SMALL_NETWORK,
    Background,
    command,
    execute,
    momenta,
    run_study,
    start,
    status,
    wait_until,
    write_study,
)
from test_submit import ENDLESS, QUADRATIC


def wait_for_work(out):
    wait_until(lambda: list(out.glob("launches/*.json")))


def two_ranks(first, second):
    """mpirun's words for ranks with different command lines."""
    return [*command(*first, ranks=1), ":", "-n", 1, *second]


@pytest.mark.parametrize("number", [signal.SIGXCPU, signal.SIGUSR2], ids=lambda number: number.name)
def test_a_signal_stops_with_a_checkpoint(tmp_path, number):
    with start("run", write_study(tmp_path, ENDLESS), "-o", tmp_path / "out") as launch:
        wait_for_work(tmp_path / "out")
        launch.send_signal(number)
        assert f"stopped by {number.name}" in launch.finish(75)
    assert status(tmp_path / "out")["steps_saved"] > 0


def test_a_closed_terminal_stops_with_a_checkpoint(tmp_path):
    words = command("run", write_study(tmp_path, ENDLESS), "-o", tmp_path / "out")
    window, terminal = pty.openpty()
    streams = {"stdin": terminal, "stdout": terminal, "stderr": terminal}
    launch = subprocess.Popen(
        ["env", "--default-signal=HUP", "setsid", "--ctty", *words], env=ENVIRONMENT, **streams
    )
    try:
        os.close(terminal)
        wait_for_work(tmp_path / "out")
        os.close(window)
        assert launch.wait(timeout=120) == 75
    finally:
        launch.kill()
    assert status(tmp_path / "out")["steps_saved"] > 0


def test_nohup_keeps_working(tmp_path):
    words = command("run", write_study(tmp_path, ENDLESS), "-o", tmp_path / "out")
    with Background(["nohup", *words], None) as launch:
        wait_for_work(tmp_path / "out")
        launch.send_signal(signal.SIGHUP)
        with contextlib.suppress(subprocess.TimeoutExpired):
            launch.wait(timeout=0.5)
        launch.terminate()
        assert "stopped by SIGTERM" in launch.finish(75)


def test_a_file_stops_all_ranks(tmp_path):
    arguments = [
        "run",
        write_study(tmp_path, ENDLESS),
        "-o",
        tmp_path / "out",
        "--stop-file",
        tmp_path / "stop",
    ]
    with start(*arguments, ranks=2) as launch:
        wait_for_work(tmp_path / "out")
        (tmp_path / "stop").touch()
        assert "stopped by the stop file" in launch.finish(75)
    assert len(list(tmp_path.glob("out/checkpoints/*/*.h5"))) == 2


@pytest.mark.parametrize(
    ("second", "complaint"),
    [
        (["study.toml", "-o", "other"], '/other", but rank 0 -o'),
        (["other.toml", "-o", "out"], '/other.toml", but rank 0 the study'),
        (["study.toml", "-o", "out", "--set", "lambda=0.5"], '--set "lambda=0.5", but rank 0 no --set'),
        (["study.toml", "-o", "out", "--shard", "1/2"], '--shard "1/2", but rank 0 no --shard'),
        (
            ["study.toml", "-o", "out", "--ranks-per-run", 2],
            "--ranks-per-run 2, but rank 0 --ranks-per-run 1",
        ),
    ],
    ids=["folder", "study", "set", "shard", "team"],
)
def test_ranks_with_different_arguments_are_refused(tmp_path, second, complaint):
    write_study(tmp_path, QUADRATIC)
    words = two_ranks(["run", "study.toml", "-o", "out"], [MOMENTA, "run", *second])
    done = execute(words, status=2, cwd=tmp_path, env={"OMPI_MCA_odls_base_sigkill_timeout": "0"})
    assert done.stderr.count(complaint) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["study.toml"]


def test_ranks_may_differ_in_spelling_and_threads(tmp_path):
    study = write_study(tmp_path, QUADRATIC)
    second = [MOMENTA, "run", study, "-o", "./out/", "--threads", 2]
    execute(two_ranks(["run", "study.toml", "-o", "out"], second), cwd=tmp_path)
    assert status(tmp_path / "out")["complete"]


@pytest.mark.parametrize("megabytes", [300, 800], ids=["at the start", "in a step"])
def test_a_member_of_a_team_that_runs_out_of_memory_fails_its_run_and_no_other(tmp_path, images, megabytes):
    # The passes reserve about 500 MB, and the Hessian as much again.
    grid = '[grid]\nmethod = "hb"\nh = 0.1\nproblem.layers = [[36, 1, 200000, 1], [36, 5]]\n'
    network = SMALL_NETWORK.replace("layers = [36, 19, 5]", "").replace("batch = 10", "batch = 100")
    study = write_study(tmp_path, network + grid + "[run]\nsteps = 1\ndiagnose_every = 1")
    arguments = ["run", study, "-o", tmp_path / "out", "--ranks-per-run", 2]
    words = two_ranks(arguments, ["prlimit", f"--data={megabytes * 10**6}", MOMENTA, *arguments])
    execute(words, status=1, env={"OMPI_MCA_odls_base_sigkill_timeout": "0"})
    found = status(tmp_path / "out")
    (failed,) = found["failed_runs"]
    assert found["done"] == 1 and "[36, 1, 2e+05, 1]" in failed["title"]
    assert failed["message"].startswith("on another of the ranks that share this run: out of memory")


def test_runs_that_did_not_reach_the_folder_are_not_finished(tmp_path):
    # One path names a different folder for each rank, as that of a disk in each node would.
    study = write_study(tmp_path, QUADRATIC.replace("time = 1.0", "steps = 300000"))
    (tmp_path / "node2").mkdir()
    arguments = ["run", study, "-o", "/proc/self/cwd/out"]
    words = two_ranks(arguments, ["--wdir", tmp_path / "node2", MOMENTA, *arguments])
    assert "every node sees this same folder" in execute(words, status=1, cwd=tmp_path).stderr
    assert list(tmp_path.glob("node2/out/parts/*.h5")) and not status(tmp_path / "out")["complete"]


def test_check_only_asks_about_this_study_and_shard(tmp_path):
    def check(*arguments, status):
        no_mpi = {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_MCA_pml": "absent"}
        words = ["run", tmp_path / "study.toml", "-o", tmp_path / "out", "--check-only", *arguments]
        return momenta(*words, status=status, env=no_mpi).stdout

    out = run_study(tmp_path, QUADRATIC, "--shard", "0/2")
    before = sorted(out.rglob("*"))
    assert "holds every run of shard 0/2" in check("--shard", "0/2", status=0)
    assert "lacks 3 runs of the study" in check(status=75)
    assert "lacks 3 runs of shard 0/2" in check("--shard", "0/2", "--set", "lambda=0.5", status=75)
    assert sorted(out.rglob("*")) == before
    shutil.rmtree(out)
    assert "lacks 6 runs" in check(status=75) and not out.exists()


@pytest.mark.parametrize(
    ("case", "ranks"),
    [
        ("long_messages_travel_in_pieces", 3),
        ("any_member_may_give_up_at_any_round", 3),
        pytest.param(
            "a_sum_may_exceed_two_gibibytes",
            2,
            marks=pytest.mark.skipif(
                "MOMENTA_HUGE" not in os.environ, reason="set MOMENTA_HUGE; takes 13 GB"
            ),
        ),
    ],
)
def test_long_messages(case, ranks):
    launcher = command(ranks=ranks)[:-1]
    done = execute([*launcher, BIN.parent / "tests" / "test_cluster", f"--run_test={case}"])
    assert done.stderr.count("No errors detected") == ranks
