"""What the scripts print, and in which order the quick start works. The programs that they call are mocks."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import termios

import pytest
from harness import ROOT, execute


def logged(folder, command, **options):
    script = 'set -eu; source "$0"; logged step Working bash -c "$1"; echo went on'
    return execute(["bash", "-c", script, ROOT / "scripts/lib/packages.sh", command], cwd=folder, **options)


def test_a_step_prints_one_line_and_keeps_a_log(tmp_path):
    done = logged(tmp_path, "seq 500; echo warning >&2", env={"MOMENTA_VERBOSE": ""})
    (line,) = done.stderr.splitlines()
    assert line.startswith("Working (log: build/logs/step.log) ... done") and done.stdout == "went on\n"
    assert len((tmp_path / "build/logs/step.log").read_text().splitlines()) == 501
    assert "\n250\n" in logged(tmp_path, "seq 500", env={"MOMENTA_VERBOSE": "1"}).stderr


def test_a_failed_step_shows_its_error_and_the_end_of_its_log(tmp_path):
    done = logged(
        tmp_path, "echo a.cpp:1: error: why >&2; seq 500; exit 7", env={"MOMENTA_VERBOSE": ""}, status=7
    )
    assert "error: why" in done.stderr and "\n500\n" in done.stderr and "\n250\n" not in done.stderr
    assert str(tmp_path / "build/logs/step.log") in done.stderr and not done.stdout


def mock(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def need_on_a_terminal(folder, apt_status=0):
    """Returns the exit status, and what a terminal of 60 columns received. Every package is missing."""
    mock(folder / "dpkg-query", "exit 1")
    mock(folder / "update-alternatives", "")
    mock(folder / "sudo", 'exec "$@"')
    mock(
        folder / "apt-get",
        '[ ! -t 0 ] || echo "could ask" >> calls; echo "$*" >> calls\n'
        f'echo "Setting up a-package-with-a-long-name:amd64 (1) ..."; [ $1 = update ] || exit {apt_status}',
    )
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 60))
    status = subprocess.call(
        ["bash", "-c", 'set -euo pipefail; source "$0"; need figures', ROOT / "scripts/lib/packages.sh"],
        cwd=folder,
        env={"PATH": f"{folder}:{os.environ['PATH']}"},
        stdin=terminal,
        stderr=terminal,
        timeout=60,
    )
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # Linux reports the end as an error
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    return status, shown.decode()


@pytest.mark.parametrize(("apt_status", "word"), [(0, "... done"), (100, "... failed")])
def test_missing_packages_are_installed_without_a_question(tmp_path, apt_status, word):
    status, shown = need_on_a_terminal(tmp_path, apt_status)
    assert status == apt_status and word in shown
    _, install = (tmp_path / "calls").read_text().splitlines()
    assert install.endswith("--force-confold gnuplot-nox fonts-dejavu-core") and "--force-confdef" in install
    assert [len(line) for line in shown.split("\r\033[K")[1:-1]] == [59, 59]


@pytest.mark.parametrize("obstacle", ["a file in place of the folder", "a full disk"])
def test_a_log_that_cannot_be_written_fails_nothing(tmp_path, obstacle):
    if obstacle == "a full disk":
        (tmp_path / "build/logs").mkdir(parents=True)
        (tmp_path / "build/logs/packages.log").symlink_to("/dev/full")
    else:
        (tmp_path / "build").touch()
    status, shown = need_on_a_terminal(tmp_path)
    assert status == 0 and "failed" not in shown and "gnuplot-nox" in (tmp_path / "calls").read_text()


def test_the_quick_start_reports_on_the_theory_before_it_trains(tmp_path):
    for folder in ("scripts", "jobs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "build/bin").mkdir(parents=True)
    for program in ("scripts/build", "build/bin/momenta", "build/bin/momenta-analyze", "build/bin/mpirun"):
        mock(tmp_path / program, 'echo "${0##*/} $*" >> calls; [ "$1" != report ] || echo "no gnuplot" >&2')
    assert execute([tmp_path / "scripts/quickstart", "--set", "epochs=1"]).stderr.count("no gnuplot") == 2
    calls = (tmp_path / "calls").read_text().replace("results/quickstart/", "").splitlines()
    assert calls[1].startswith("momenta run jobs/paper/trajectories-gradient-flow.toml")
    assert calls[2] == "momenta-analyze claims trajectories-gradient-flow"
    first, last = (i for i, call in enumerate(calls) if call.startswith("momenta-analyze report"))
    (training,) = (i for i, call in enumerate(calls) if "momenta run jobs/quickstart.toml" in call)
    assert first < training < last and calls[training].endswith("--set epochs=1")
    theory = {
        file.stem for file in (ROOT / "jobs/paper").glob("*.toml") if '"autoencoder"' not in file.read_text()
    }
    assert set(calls[first].split()[2:-2]) == theory
    assert calls[last] == calls[first].replace("stability-map", "stability-map mnist")


def test_the_peers_are_installed_without_what_only_a_gpu_needs(tmp_path):
    (tmp_path / "build/peers/bin").mkdir(parents=True)
    mock(tmp_path / "build/peers/bin/pip", "")
    wanted = "sympy==1 triton~=3 nvidia-cublas==13 nvidia-cusolver==12 'pyyaml; extra == 1'"
    answer = f'if [ "$1" = -c ]; then printf "%s\\n" {wanted}; else echo "$*" >> calls; exit $STATUS; fi'
    mock(tmp_path / "build/peers/bin/python", answer)
    script = 'set -eu; source "$0/packages.sh"; source "$0/peers.sh"; need_peers more; printenv MOMENTA_PEERS'

    def need_peers(given="", status=0):
        env = {"MOMENTA_PEERS": given, "MOMENTA_NO_INSTALL": "1", "STATUS": str(status)}
        return execute(["bash", "-c", script, ROOT / "scripts/lib"], status, env, cwd=tmp_path).stdout

    assert need_peers("mine") == "mine\n" and not (tmp_path / "calls").exists()
    assert need_peers() == f"{tmp_path}/build/peers/bin/python\n"
    first, second = (tmp_path / "calls").read_text().splitlines()
    assert "--no-deps torch==" in first
    assert re.search(r"conflicts sympy==1 nvidia-cublas==13 jax==\S+ more$", second)
    assert need_peers(status=3) == ""


SKIPPING = """
import pytest

@pytest.mark.skipif(True, reason="has no torch")
def test_marked(): pass

def test_inside(): pytest.skip("needs pdflatex")

def test_excused(): pytest.skip("needs two cores")
"""


def test_continuous_integration_fails_a_skip_that_installing_would_avoid(tmp_path):
    assert "MOMENTA_NO_SKIPS=1" in (ROOT / ".ci/run").read_text()
    shutil.copy(ROOT / "tests/e2e/conftest.py", tmp_path)
    (tmp_path / "test_some.py").write_text(SKIPPING)
    (tmp_path / "test_all.py").write_text("import pytest\npytest.importorskip('absent_module')\n")
    words = [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"]
    for forbids, status, summary in [("", 77, "4 skipped in"), ("1", 1, "1 failed, 1 skipped, 2 errors in")]:
        env = {"MOMENTA_NO_SKIPS": forbids, "PYTHONPATH": str(ROOT / "tests/e2e")}
        assert summary in execute(words, status, env, cwd=tmp_path).stdout
