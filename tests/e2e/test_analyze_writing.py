"""A write that fails, or a kill, leaves every file of an earlier report whole."""

import os
import re
import resource
import shutil
import subprocess

import pytest
from fabricate import write_results
from harness import ANALYZE, analyze


def contents(folder):
    return {file: file.is_dir() or file.read_bytes() for file in folder.rglob("*")}


def limited(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def with_gnuplot(folder, commands):
    (folder / "gnuplot").write_text(f"#!/bin/sh\n{commands}\n")
    (folder / "gnuplot").chmod(0o755)
    return {"PATH": f"{folder}:{os.environ['PATH']}"}


@pytest.fixture
def made(tmp_path):
    """The arguments of a report with one figure, and its folder, in which it has been made."""
    runs = [{"method": "hb", "h": h, "final_loss": h} for h in (0.5, 0.25, 0.125)]
    words = ["report", write_results(tmp_path / "results", runs, name="s"), "-o", tmp_path / "report"]
    analyze(*words)
    return words, tmp_path / "report"


def is_whole(report, before):
    """A PDF holds the time at which it was made."""
    now = contents(report)
    return now.keys() == before.keys() and all(
        now[file].rstrip().endswith(b"%%EOF") if file.suffix == ".pdf" else now[file] == before[file]
        for file in now
    )


def test_a_limit_on_file_size_at_every_kind_of_file(made):
    words, report = made
    before, named = contents(report), set()
    for name in (
        "tables/s.runs.csv",
        "figures/s.final.gp",
        "figures/s.final.svg",
        "figures/s.final.pdf",
        "figures/s.final.png",
        "index.html",
    ):
        said = analyze(*words, status=1, preexec_fn=limited(len(before[report / name]) - 100)).stderr
        named.add(re.search(f"cannot write {report}/(\\S+): File too large", said)[1])
        assert is_whole(report, before)
    assert {"tables/s.runs.csv", "figures/s.final.gp", "figures/s.final.svg"} < named


def test_a_disk_that_fills_at_any_point(made):
    words, report = made
    if subprocess.run(["mount", "-t", "tmpfs", "tmpfs", report], capture_output=True).returncode:
        pytest.skip("mounting a file system takes root")
    try:
        analyze(*words)
        before, usage = contents(report), os.statvfs(report)
        used = (usage.f_blocks - usage.f_bfree) * usage.f_bsize // 1024
        for room in (0, 16, 32, 48, 64):
            subprocess.run(["mount", "-o", f"remount,size={used + room}k", report], check=True)
            said = analyze(*words, status=1).stderr
            assert f"cannot write {report}/" in said and "No space left on device" in said
            assert is_whole(report, before)
    finally:
        subprocess.run(["umount", report], check=True)


def test_a_kill_while_gnuplot_draws(made, tmp_path):
    words, report = made
    before = contents(report)
    # The limit cuts gnuplot's first picture short, and then the program that started it is killed.
    env = with_gnuplot(tmp_path, f'(ulimit -f 1; {shutil.which("gnuplot")} "$@"); kill -9 $PPID')
    analyze(*words, env=env, status=-9)
    assert contents(report).items() > before.items()
    analyze(*words)
    assert is_whole(report, before)


def test_a_gnuplot_that_is_killed_or_stops_short_spoils_no_picture(made, tmp_path):
    words, report = made
    picture = report / "figures/s.final.png"
    before = picture.read_bytes()
    said = analyze(*words, env=with_gnuplot(tmp_path, "kill -9 $$"), status=1).stderr
    assert f"killed by signal 9 on {report}/figures/s.final.gp" in said and picture.read_bytes() == before
    env = with_gnuplot(tmp_path, f'ulimit -f 1; {shutil.which("gnuplot")} "$@"; exit 0')
    assert f"did not finish {report}/figures/s.final.svg" in analyze(*words, env=env, status=1).stderr
    assert not (report / "figures/s.final.svg").exists()


@pytest.mark.parametrize("command", ["table", "--help"])
def test_standard_output_that_cannot_be_written(tmp_path, command):
    results = write_results(tmp_path, [{"method": "hb", "h": 1.0, "final_loss": 1.0}])
    for file, cause in ((tmp_path / "table", "File too large"), ("/dev/full", "No space left on device")):
        with open(file, "w") as output:
            done = subprocess.run(
                [ANALYZE, command, results],
                stdout=output,
                stderr=subprocess.PIPE,
                text=True,
                preexec_fn=limited(50),
            )
        assert done.returncode == 1 and f"cannot write standard output: {cause}" in done.stderr
