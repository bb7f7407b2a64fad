"""A full or read-only disk gives a clear message and loses nothing that had finished."""

import os
import resource
import subprocess

import pytest
from harness import SMALL_NETWORK, bits, datasets, index, momenta, run_study

STUDY = SMALL_NETWORK + '[grid]\nmethod = ["hb", "nag"]\nh = 0.1\n[run]\nsteps = 50\n'
WIDER = ("--set", "h=[0.1, 0.2, 0.3]")


@pytest.fixture
def disk(tmp_path):
    """A small file system of its own; the fixture's function remounts it with other options."""
    folder = tmp_path / "out"
    folder.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", folder], capture_output=True
    ).returncode:
        pytest.skip("mounting a file system takes root")
    yield lambda options: subprocess.run(["mount", "-o", f"remount,{options}", folder], check=True)
    subprocess.run(["umount", folder], check=True)


def check_failure(done, cause):
    assert done.stderr.count("error:") == 1 and cause in done.stderr, done.stderr
    assert "HDF5-DIAG" not in done.stderr


def test_a_disk_that_fills_at_any_point(tmp_path, images, disk):
    whole = bits(run_study(tmp_path, STUDY, *WIDER, out="whole"))
    out = run_study(tmp_path, STUDY)
    first, failures = set(index(out).id), 0
    for room in range(0, 2000, 12):
        usage = os.statvfs(out)
        disk(f"size={(usage.f_blocks - usage.f_bfree) * usage.f_bsize // 1024 + room}k")
        done = momenta(
            "run", tmp_path / "study.toml", "-o", out, *WIDER, status=None, ranks=2 if room == 48 else None
        )
        if done.returncode == 0:
            break
        assert done.returncode == 1
        check_failure(done, "No space left on device; free some space")
        assert all(datasets(path) for path in out.rglob("*.h5")) and set(index(out).id) >= first
        failures += 1
    assert failures > 5 and bits(out) == whole


def test_a_limit_on_file_size(tmp_path, images):
    out = run_study(tmp_path, STUDY)
    before = bits(out)
    done = momenta(
        "run",
        tmp_path / "study.toml",
        "-o",
        out,
        *WIDER,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (16000, 16000)),
    )
    check_failure(done, "File too large")
    assert bits(out) == before


def test_a_read_only_folder(tmp_path, images, disk):
    out = run_study(tmp_path, STUDY)
    before = bits(out)
    disk("ro")
    for words in (["run", tmp_path / "study.toml", "-o", out, *WIDER], ["merge", out]):
        check_failure(momenta(*words, status=1), "Read-only file system; make the folder writable")
    assert "complete" in momenta("status", out).stdout
    assert bits(out) == before
